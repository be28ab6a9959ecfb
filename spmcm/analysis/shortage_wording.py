"""The causes of a shortage, in sentences."""

from collections.abc import Mapping

from spmcm import i18n
from spmcm.analysis.shortage import Cause, Reason
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name, road_name
from spmcm.i18n import N_, _

_MOST_NAMED = 8

_NAMES: dict[Cause, str] = {
    "hedge": N_("what is sent now has to suit every impact"),
    "cost": N_("delivery costs more than the shortage"),
    "hours": N_("not enough vehicle hours"),
    "capacity": N_("roads and flights are full or closed"),
    "stock": N_("not enough stock"),
    "no route": N_("no route from any depot"),
}
_PROOFS: dict[Cause, str] = {
    "hedge": N_("{amount} more would arrive if this impact were known before anything is sent."),
    "cost": N_("{amount} more would arrive if cost were no object. Raise the shortage cost."),
    "hours": N_("{amount} more would arrive with enough vehicles and hours."),
    "capacity": N_("{amount} more would arrive if no road or flight were full or closed."),
    "stock": N_("{amount} would be missing even with unlimited transport: that takes more stock."),
    "no route": N_(
        "{amount} cannot come from any depot. Add a road, a flight or a transfer point."
    ),
}


def causes_in_brief(parts: Mapping[Cause, float]) -> str:
    """Such as "roads and flights are full or closed (61%); not enough stock (39%)"."""
    if len(parts) == 1:
        return _(_NAMES[next(iter(parts))])
    shares = zip(parts, i18n.shares(list(parts.values())), strict=True)
    return "; ".join(f"{_(_NAMES[cause])} ({share})" for cause, share in shares)


def explain(case: Case, reason: Reason, commodity: str, impact: str, site: str) -> list[str]:
    """The finding, then what a new solve showed for each cause."""
    finding = _("{site} is {shortage} short ({impact}): {causes}.").format(
        impact=wording.impact_name(case, impact),
        site=place_name(case, site),
        shortage=wording.quantity(case, commodity, reason.shortage),
        causes=causes_in_brief(reason.parts),
    )
    sentences = [finding]
    parts = reason.parts
    # Smaller amounts are shown with decimals.
    if all(part >= 10 for part in parts.values()):
        parts = dict(zip(parts, i18n.rounded_together(list(parts.values())), strict=True))
    # In the order of the solves, as each builds on the one before.
    for cause in (cause for cause in _PROOFS if cause in reason.parts):
        amount = wording.quantity(case, commodity, parts[cause])
        sentences.append(_(_PROOFS[cause]).format(amount=amount))
        if cause == "capacity":
            sentences += _barriers(case, reason)
    return sentences


def _barriers(case: Case, reason: Reason) -> list[str]:
    def named(arcs: tuple[str, ...]) -> str:
        names = dict.fromkeys(road_name(case, arc) for arc in arcs)
        return wording.join_with_commas(names, _MOST_NAMED)

    later = _("Full or closed after the damage reports: {later}.")
    now = _("Full or closed for what is sent now: {now}.")
    return [
        *([later.format(later=named(reason.full_later))] if reason.full_later else []),
        *([now.format(now=named(reason.full_now))] if reason.full_now else []),
    ]
