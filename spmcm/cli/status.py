"""`spmcm status`: how the operation in a case's log stands."""

import argparse
import json
from dataclasses import astuple

from spmcm import i18n
from spmcm.case.moments import to_moment
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name, road_name
from spmcm.cli.common import Commands, add_case_argument, open_case, warn
from spmcm.cli.tables import text_table
from spmcm.operation.books import status
from spmcm.operation.doubts import doubts
from spmcm.operation.state import State

_MOST_LISTED = 20
_TOTALS = ("Opening", "Inbound", "Recounted", "In stock", "On the way", "Used", "Lost", "Missed")


def add_commands(commands: Commands) -> None:
    """Add the command that folds a case's log into its state."""
    parser = commands.add_parser("status", description="show how the operation in a log stands")
    add_case_argument(parser)
    parser.add_argument("--at", metavar="TIME", help='such as "2026-02-06 14:20" (default: now)')
    parser.add_argument("--json", action="store_true", help="print JSON for programs")
    parser.set_defaults(run=_status)


def _status(options: argparse.Namespace) -> None:
    at = None if options.at is None else to_moment(options.at, "--at")
    case = open_case(options)
    state = status(case, at)
    # Whoever asks about an earlier time knows that the log goes on.
    found = [p for p in doubts(case, state.at) if at is None or p.code != "future time"]
    for problem in found[:_MOST_LISTED]:
        warn(problem)
    if found[_MOST_LISTED:]:
        warn(f"{len(found) - _MOST_LISTED:,} more rows of the log are in doubt.")
    print(json.dumps(state.to_json()) if options.json else _state_text(state))


def _state_text(state: State) -> str:
    case = state.case
    heading = (
        f"{wording.earthquake_name(case, state.earthquake)} struck at "
        f"{state.time_text(state.started)}. As of {state.time_text(state.at)}:"
    )
    totals = [
        [f"{name} ({wording.unit_label(case, name)})", *map(i18n.amount, astuple(sums))]
        for name, sums in state.totals.items()
    ]
    roads = (wording.with_id(road_name(case, arc), arc) for arc in state.closed)
    parts = [
        heading,
        text_table(["Commodity", *_TOTALS], totals, "<" + ">" * len(_TOTALS)),
        _places_table(state),
        _cargo_table(state),
        f"Reported closed: {wording.join_with_commas(roads, _MOST_LISTED) or 'none'}",
    ]
    if state.vehicles_out:
        parts.append(f"Vehicles out: {', '.join(sorted(state.vehicles_out))}")
    return "\n\n".join(filter(None, parts))


def _places_table(state: State) -> str:
    """The stock and the people at each place."""
    case, rows = state.case, []
    for node in dict.fromkeys([*(node for node, _commodity in state.stock), *state.people]):
        heads = ""
        if (people := state.people.get(node)) and people.reported:
            heads = f"{i18n.number(people.mean)} counted"
        elif people:
            mean, low, high = map(i18n.roughly, (people.mean, people.low, people.high))
            heads = f"about {mean} ({low} to {high})"
        held = (i18n.amount(state.stock.get((node, name), 0.0)) for name in case.commodity)
        rows.append([place_name(case, node), *held, heads])
    header = ["Stock at", *case.commodity, "People" if state.people else ""]
    return text_table(header, rows, "<" + ">" * len(case.commodity) + "<")


def _cargo_table(state: State) -> str:
    """The cargo that nobody has confirmed to have come, with what is overdue first."""
    case = state.case
    awaited = [one for one in state.consignments if one.status not in ("arrived", "cancelled")]
    awaited.sort(key=lambda one: (one.status != "overdue", one.status == "unconfirmed"))
    rows = [
        [
            one.id,
            wording.goods(case, one.commodity, one.amount),
            place_name(case, one.to),
            state.time_text(one.due) if one.due else "",
            one.status + (f", stopped by {one.hit_by}" if one.hit_by else ""),
        ]
        for one in awaited[:_MOST_LISTED]
    ]
    more = f"\nand {len(awaited) - len(rows):,} more" if awaited[_MOST_LISTED:] else ""
    header = ["No receipt yet", "Cargo", "To", "Due", "Status"]
    return text_table(header, rows, "<<<<<") + more if rows else ""
