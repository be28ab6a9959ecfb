"""The hand-over page for the next shift: how things stand, what is open, and the links."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from urllib.parse import urlsplit

from spmcm.case.values import parse_time
from spmcm.exports.html import render
from spmcm.exports.qr import qr_image
from spmcm.i18n import N_, _
from spmcm.operation.entries import describe_entry, doubts
from spmcm.operation.state import Consignment, State
from spmcm.work.addresses import is_loopback, operation_url
from spmcm.work.operation_access import OperationAccess

_SHIFT = timedelta(hours=12)
# A list is cut at this length, but one of deliveries or roads to follow up only at the next.
_MOST_ROWS = 12
_MOST_OPEN = 60
# What is still open, the most pressing first.
_OPEN = {
    "overdue": N_("Overdue"),
    "left": N_("On the way"),
    "ordered": N_("Yet to leave"),
    "promised": N_("Promised"),
    "unconfirmed": N_("Presumed to have arrived, but unconfirmed"),
}
# Whose each link is, and what it allows.
LINK_WORDS = {
    "coordinator": (N_("Coordinator"), N_("Sees and does everything, and issues orders.")),
    "field": (N_("The field"), N_("Records reports and receipts, from any phone.")),
    "reader": (N_("Reading only"), N_("Sees everything, and changes nothing.")),
}


@dataclass(frozen=True)
class _Cover:
    """How long a site's stock of a daily commodity lasts if nothing more arrives."""

    hours: float
    node: str
    commodity: str


def handover_page(access: OperationAccess, server: str) -> str:
    """The page as HTML that opens offline. Only a coordinator's has the links.

    Args:
        access: The link of whoever asks for it.
        server: The address at which other devices reach spmcm, such as http://10.0.0.2:8501.
    """
    case, state = access.case(), access.state()
    links = access.links() if access.role == "coordinator" else ()
    urls = [(*LINK_WORDS[link.role], operation_url(server, link)) for link in links]
    replaced = {entry.corrects for entry in case.log}
    news = [
        entry
        for entry in reversed(case.log)
        if entry.kind not in ("waybill", "ordered")
        and entry.id not in replaced
        and state.at - _SHIFT <= (parse_time(entry.recorded) or state.at)
    ]
    return render(
        "handover.html.j2",
        title=_("Hand-over: {operation}").format(operation=access.title),
        **({"stamp": _("Practice: none of this is real.")} if access.is_practice else {}),
        is_closed=access.is_closed,
        case=state.case,
        state=state,
        most_rows=_MOST_ROWS,
        most_open=_MOST_OPEN,
        covers=_covers(state),
        owed=sorted((item for item in state.owed.items() if item[1] > 1e-6), key=lambda i: -i[1]),
        open_cargo=_open_cargo(state),
        roads=[row for row in state.road_reports.values() if row.kind != "open"],
        doubts=doubts(case, state.at),
        news=news,
        describe=lambda entry: describe_entry(case, entry),
        links=[(_(who), _(can), url, qr_image(url)) for who, can, url in urls],
        is_local=is_loopback(urlsplit(server).hostname or ""),
    )


def _covers(state: State) -> list[_Cover]:
    """Each site's cover of each daily commodity: the shortest first, and then the largest use."""
    hours = {point: math.floor(cover) for point, cover in state.hours_of_cover().items()}
    order = sorted(hours, key=lambda point: (hours[point], -state.daily_use[point]))
    return [_Cover(hours[point], *point) for point in order]


def _open_cargo(state: State) -> list[tuple[str, list[list[Consignment]]]]:
    """For each open status, its heading and its deliveries: a waybill's lines to one place."""
    deliveries: dict[str, dict[tuple[str, str], list[Consignment]]] = defaultdict(dict)
    for one in sorted(state.consignments, key=lambda one: one.due or state.at):
        deliveries[one.status].setdefault((one.waybill or one.id, one.to), []).append(one)
    return [
        (_(heading), list(deliveries[status].values()))
        for status, heading in _OPEN.items()
        if status in deliveries
    ]
