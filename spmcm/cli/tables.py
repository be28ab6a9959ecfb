"""Results as plain-text tables."""

from collections.abc import Sequence
from itertools import groupby

from spmcm.analysis.figures import accuracy_note, headline, tail_cost, worst_served
from spmcm.case.case import Case
from spmcm.case.placeholders import placeholder_note
from spmcm.case.text import wording
from spmcm.case.text.landmarks import known_name
from spmcm.case.vehicles import flies
from spmcm.cli.terminal import escape_to_one_line
from spmcm.i18n import amount, number, percent
from spmcm.model.plan import Plan, Result, Shipment
from spmcm.model.settings import Preferences
from spmcm.timetable.tracks import roads_followed

_MOST_VIA = 4
_INFORMATION_KEY = """\
WS: the cost with perfect foresight. SP: the cost of this plan.
EV: the cost if the average impact were certain. EEV: what planning for that average really costs.
EVPI = SP - WS: what foresight would save. VSS = EEV - SP: what planning for uncertainty saves.
VSS min: the saving against the luckiest of the equally good average-impact plans."""


def result_text(case: Case, result: Result) -> str:
    """What `solve` and `study` print for people."""
    plans = list(result.earthquakes.values())
    parts = [_summary_table(case, plans)]
    if result.overall_cost is not None and len(plans) > 1:
        parts.append(f"Overall expected cost: {number(result.overall_cost)}")
    if note := placeholder_note(case, leaving_out=() if plans[1:] else ["earthquake chances"]):
        parts.append(note)
    if len(plans) == 1:
        parts.append(_send_now_table(case, plans[0]))
    if any(plan.information for plan in plans):
        parts += [_information_table(case, plans), _INFORMATION_KEY]
    parts += [
        f"{_earthquake_label(case, plan.earthquake)}: SP and the savings are not exact. "
        f"They may be off by up to {number(value.gap * (plan.expected_cost + value.vss_min))}."
        for plan in plans
        if (value := plan.information) and value.gap
    ]
    parts += [
        f"{_earthquake_label(case, plan.earthquake)}: {note}"
        for plan in plans
        if (note := accuracy_note(plan))
    ]
    return "\n\n".join(parts)


def _summary_table(case: Case, plans: list[Plan]) -> str:
    rows = []
    for plan in plans:
        lead = [_earthquake_label(case, plan.earthquake), number(plan.expected_cost)]
        for commodity in case.commodity:
            figures = headline(case, plan, commodity)
            shortage = wording.quantity(case, commodity, figures.service.shortage)
            name, worst = wording.commodity_label(commodity), worst_served(case, figures)
            rows.append([*lead, name, percent(figures.service.share_met), shortage, worst])
            lead = ["", ""]
    header = ["Earthquake", "Expected cost", "Commodity", "Demand met", "Expected shortage"]
    return text_table([*header, "Worst served"], rows, "<><>><")


def preferences_table(case: Case, preferences: Preferences, chosen: Result, plain: Result) -> str:
    """A table of what fairness and risk buy and cost, with each figure as "plain -> chosen"."""
    rows = []
    for earthquake in chosen.earthquakes:
        pair = [result.earthquakes[earthquake] for result in (plain, chosen)]
        lead = [
            _earthquake_label(case, earthquake),
            " -> ".join(number(plan.expected_cost) for plan in pair),
            " -> ".join(number(tail_cost(plan, preferences.tail)) for plan in pair),
        ]
        for commodity in case.commodity:
            worst = " -> ".join(
                worst_served(case, headline(case, plan, commodity)) for plan in pair
            )
            rows.append([*lead, wording.commodity_label(commodity), worst])
            lead = ["", "", ""]
    tail = f"Cost of the worst {percent(preferences.tail, 1)}"
    header = ["Earthquake", "Expected cost", tail, "Commodity", "Worst served"]
    return "From the plain plan to this one:\n" + text_table(header, rows, "<>><<")


def _send_now_table(case: Case, plan: Plan) -> str:
    rows = [
        [
            wording.commodity_label(shipment.commodity),
            wording.quantity(case, shipment.commodity, shipment.amount),
            amount(shipment.cost),
            _route_text(case, shipment),
        ]
        for shipment in plan.shipments
    ]
    if not rows:
        return "Send nothing until the damage reports come."
    return text_table(["Send now", "Amount", "Cost", "Route"], rows, "<>><")


def _route_text(case: Case, shipment: Shipment) -> str:
    """Where a shipment starts, changes mode and ends, followed by the roads that it takes."""
    text = wording.node_label(case, shipment.origin)
    for mode, legs in groupby(shipment.legs, key=lambda leg: leg.mode):
        text += f" -{mode}-> {wording.node_label(case, list(legs)[-1].target)}"
    driven = [leg for leg in shipment.legs if not flies(case, leg.mode)]
    ends = {known_name(case, shipment.destination)}
    roads = [road for road in roads_followed(case, driven) if road not in ends]
    return f"{text}, via {wording.join_with_commas(roads, _MOST_VIA)}" if roads else text


def _earthquake_label(case: Case, earthquake: str) -> str:
    """The earthquake's name with its id, which is what --earthquake takes."""
    return wording.with_id(wording.earthquake_name(case, earthquake), earthquake)


def _information_table(case: Case, plans: list[Plan]) -> str:
    rows = [
        [
            _earthquake_label(case, plan.earthquake),
            *map(number, (i.ws, plan.expected_cost, i.ev, i.eev, i.evpi, i.vss, i.vss_min)),
        ]
        for plan in plans
        if (i := plan.information)
    ]
    header = ["Earthquake", "WS", "SP", "EV", "EEV", "EVPI", "VSS", "VSS min"]
    return text_table(header, rows, "<>>>>>>>")


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]], alignments: str) -> str:
    """Lay rows out in fixed-width columns. `alignments` has a < or a > for each column."""
    header, *rows = ([*map(escape_to_one_line, row)] for row in (header, *rows))
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join(
            f"{cell:{side}{width}}"
            for cell, side, width in zip(row, alignments, widths, strict=True)
        ).rstrip()
        for row in (header, *rows)
    )
