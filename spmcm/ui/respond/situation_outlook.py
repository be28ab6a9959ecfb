"""What follows from an operation's state: who runs out when, what is late, what was delivered."""

from collections import defaultdict
from datetime import timedelta

from spmcm.case.case import Case
from spmcm.case.log import StandingLog
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.i18n import _
from spmcm.operation.order_wording import day_and_time
from spmcm.operation.state import OPEN_STATUSES, Consignment, State
from spmcm.ui.field import choices
from spmcm.ui.respond.heading import span_text

DAY = timedelta(days=1)
# A stock that lasts less than this is none, and none lasts longer than that.
_NO_TIME = timedelta(minutes=1)
_MOST_DAYS = 999
_MOST_NAMED = 4


def time_left(state: State) -> dict[str, dict[str, timedelta]]:
    """How long each site's stock of each daily commodity lasts if nothing comes, shortest first."""
    spans = sorted(
        (timedelta(hours=min(hours, 24 * _MOST_DAYS)), point)
        for point, hours in state.hours_of_cover().items()
    )
    left: dict[str, dict[str, timedelta]] = {}
    for span, (node, commodity) in spans:
        left.setdefault(node, {})[commodity] = span if span >= _NO_TIME else timedelta()
    return left


def describe_shortages(state: State) -> list[str]:
    """Name the sites that have none of a daily commodity, and the one that runs out next."""
    case = state.case
    spans = [
        (span, node, commodity)
        for node, by_commodity in time_left(state).items()
        for commodity, span in by_commodity.items()
    ]
    sentences = []
    for commodity in case.commodity:
        if empty := [node for span, node, name in spans if name == commodity and not span]:
            text = _("No {commodity} at {sites}.")
            sites = _name_some([place_name(case, node) for node in empty])
            sentences.append(text.format(commodity=wording.commodity_label(commodity), sites=sites))
    if soonest := min((one for one in spans if one[0]), default=None):
        span, node, commodity = soonest
        sentences.append(
            _("Next to run out, unless more arrives: {commodity} at {site}, in {span}.").format(
                commodity=wording.commodity_label(commodity),
                site=place_name(case, node),
                span=span_text(span),
            )
        )
    owed: dict[str, float] = defaultdict(float)
    for (_node, commodity), amount in state.owed.items():
        owed[commodity] += amount
    if lacking := [
        wording.goods(case, name, amount) for name, amount in owed.items() if round(amount, 6)
    ]:
        sentences.append(_("Still needed: {goods}.").format(goods=", ".join(lacking)))
    return sentences


def describe_hit_waybills(state: State) -> str:
    """Name the open waybills that a closure or a breakdown has stopped, or return ""."""
    hit = {one.waybill for one in state.consignments if one.hit_by and one.status in OPEN_STATUSES}
    text = _("Stopped by a closure or a breakdown: {waybills}.")
    return text.format(waybills=_name_some(sorted(hit))) if hit else ""


def describe_overdue(state: State) -> str:
    """Name the cargo that is past its time, other than what was stopped, or return ""."""
    late = [
        _("{goods} for {site}").format(
            goods=wording.goods(state.case, one.commodity, one.amount),
            site=place_name(state.case, one.to),
        )
        for one in state.consignments
        if one.status == "overdue" and not one.hit_by
    ]
    return _("Overdue, and not counted on: {cargo}.").format(cargo=_name_some(late)) if late else ""


def describe_cargo(state: State, one: Consignment) -> str:
    """Such as "10 t of water · W0012 · 07.02. 14:20", with the time at which it is due."""
    goods = wording.goods(state.case, one.commodity, one.amount)
    return " · ".join(filter(None, (goods, one.waybill, day_and_time(one.due) if one.due else "")))


def delivered_in_last_day(case: Case, state: State) -> tuple[dict[str, float], dict[str, float]]:
    """What reached the sites in the 24 hours up to the state: by receipt, and by presumption.

    `case` has the log. Cargo that only passed to another waybill, or came back, is not delivered.
    """
    sites, log = set(choices.sites(state).ids), StandingLog(case.log)
    origins = {receipt: one.origin for one in state.consignments for receipt in one.receipts}
    confirmed: dict[str, float] = defaultdict(float)
    presumed: dict[str, float] = defaultdict(float)
    for time, _fact, row in log.in_order("received"):
        if state.at - DAY < time <= state.at and row.detail not in state.waybills:
            row = log.completed(row)
            if row.target in sites and row.target != origins.get(row.id):
                confirmed[row.commodity] += row.amount or 0.0
    for one in state.consignments:
        if one.status == "unconfirmed" and one.to in sites and one.due and one.due > state.at - DAY:
            presumed[one.commodity] += one.amount
    return confirmed, presumed


def _name_some(names: list[str]) -> str:
    return wording.join_with_commas(names, _MOST_NAMED)
