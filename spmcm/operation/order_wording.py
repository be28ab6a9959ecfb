"""Waybills, and what issuing orders would change, in a planner's words."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.i18n import N_, _, ngettext
from spmcm.operation.orders import OrderProposal
from spmcm.operation.standing import Reason, open_lines
from spmcm.operation.state import Consignment, State, Status
from spmcm.operation.waybills import Waybill

REASONS: dict[Reason, str] = {
    "road closed": N_("a road on the way is closed"),
    "vehicle out": N_("the vehicle is out"),
    "vehicle elsewhere": N_("an earlier trip of the vehicle fell through"),
    "no stock": N_("the depot no longer has the cargo"),
    "better plan": N_("the vehicle is needed more elsewhere"),
}
_STATUSES: dict[Status, str] = {
    "ordered": N_("Ordered"),
    "left": N_("On the way"),
    "arrived": N_("Arrived"),
    "unconfirmed": N_("Unconfirmed"),
    "overdue": N_("Overdue"),
    "cancelled": N_("Cancelled"),
}
_MOST_NAMED = 6


def day_and_time(moment: datetime) -> str:
    """Such as "07.02. 14:20". Papers outlast their day, so a time alone will not do."""
    return moment.strftime("%d.%m. %H:%M")


def cargo_of(case: Case, waybills: Iterable[Waybill]) -> str:
    """All that these waybills load, such as "120 t of water, 300 tents"."""
    totals: dict[str, float] = defaultdict(float)
    for waybill in waybills:
        for name, amount in waybill.loading.cargo.items():
            totals[name] += amount
    return wording.join_with_commas(wording.goods(case, name, n) for name, n in totals.items())


def route_of(case: Case, waybill: Waybill) -> str:
    """Such as "Port → Cihangir → Merkez"."""
    calls = (waybill.loading, *waybill.deliveries)
    return " → ".join(
        place_name(case, call.node) if call.node in case.node else call.node for call in calls
    )


def describe_status(state: State, waybill: Waybill) -> str:
    """Such as "Arrived short". A waybill that a closure or a breakdown has hit says so."""
    status, lines = state.waybill_status(waybill.number), state.lines_of(waybill.number)
    if status in ("ordered", "left") and any(line.hit_by for line in open_lines(state, waybill)):
        return _("Stopped") if status == "left" else _("Blocked")
    if status == "arrived" and any((line.received or 0) < line.amount - 1e-6 for line in lines):
        return _("Arrived short")
    if status == "cancelled" and any(line.receipts for line in lines):
        return _("Replaced")
    return _(_STATUSES[status])


def describe_line(case: Case, line: Consignment) -> str:
    """Such as "12 t of water to Cihangir: 9 t arrived"."""
    fate = _(_STATUSES[line.status])
    if line.status == "arrived":
        fate = _("{amount} arrived").format(
            amount=wording.quantity(case, line.commodity, line.received or 0.0)
        )
    elif line.due and line.status != "cancelled":
        fate = _("{status}, due at {time}").format(status=fate, time=day_and_time(line.due))
    goods, place = wording.goods(case, line.commodity, line.amount), place_name(case, line.to)
    return _("{goods} to {place}: {fate}").format(goods=goods, place=place, fate=fate)


def describe_proposal(case: Case, proposal: OrderProposal) -> list[str]:
    """What is new, and then each change to the issued orders with its reason."""
    lines = [_describe_new(case, proposal)]
    for old, new in proposal.redirected:
        text = _("{old} is loaded and cannot go on. As {new}, {vehicle} takes its cargo: {route}.")
        names = {"old": old.number, "new": new.number, "vehicle": old.vehicle}
        lines.append(text.format(route=route_of(case, new), **names))
    if proposal.stuck:
        text = _(
            "Loaded, and cannot move: {waybills}. That cargo is not counted on. Record it as "
            "arrived where it is unloaded, or cancel it if it is lost."
        )
        lines.append(text.format(waybills=_numbers(proposal.stuck)))
    for reason, why in REASONS.items():
        if cancelled := [waybill for waybill, cause in proposal.cancelled if cause == reason]:
            text = _("Taken back, because {reason}: {waybills}.")
            lines.append(text.format(reason=_(why), waybills=_numbers(cancelled)))
            if reason == "better plan":
                text = _("Planning them afresh meets {share} more of the need.")
                lines.append(text.format(share=i18n.percent(proposal.gain)))
    if proposal.kept:
        count = len(proposal.kept)
        text = ngettext(
            "{count} waybill stays as issued.", "{count} waybills stay as issued.", count
        )
        lines.append(text.format(count=i18n.number(count)))
    return lines


def _describe_new(case: Case, proposal: OrderProposal) -> str:
    end, count = day_and_time(proposal.end), len(proposal.new)
    if not count:
        return _("There is nothing more to send before {time}.").format(time=end)
    text = ngettext(
        "{count} new waybill, from {start} to {end}: {cargo}.",
        "{count} new waybills, from {start} to {end}: {cargo}.",
        count,
    )
    start, cargo = day_and_time(proposal.start), cargo_of(case, proposal.new)
    return text.format(count=i18n.number(count), start=start, end=end, cargo=cargo)


def _numbers(waybills: Iterable[Waybill]) -> str:
    return wording.join_with_commas((waybill.number for waybill in waybills), _MOST_NAMED)
