"""The causes of a shortage, in sentences."""

from spmcm import i18n
from spmcm.analysis.shortage import Cause, Obstacle, Reason
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name, road_name
from spmcm.i18n import N_, _

_MOST_NAMED = 8

_NAMES: dict[Cause, str] = {
    "hedge": N_("what is sent now has to suit every impact"),
    "cost": N_("delivery costs more than the shortage"),
    "hours": N_("not enough vehicle hours"),
    "bays": N_("too few bays to load and unload"),
    "capacity": N_("roads and flights are full or closed"),
    "stock": N_("not enough stock"),
    "together": N_("it takes {remedies} together"),
    "no route": N_("no route from any depot"),
}
_PROOFS: dict[Cause, str] = {
    "hedge": N_("{amount} more would arrive if this impact were known before anything is sent."),
    "cost": N_("{amount} more would arrive if cost were no object. Raise the shortage cost."),
    "hours": N_("{amount} more would arrive with enough vehicles and hours."),
    "bays": N_("{amount} more would arrive if no vehicle had to wait for a bay."),
    "capacity": N_("{amount} more would arrive if no road or flight were full or closed."),
    "stock": N_("{amount} more would arrive with more stock alone."),
    "together": N_("Another {amount} would arrive only with {remedies} together."),
    "no route": N_(
        "{amount} cannot come from any depot. Add a road, a flight or a transfer point."
    ),
}
_REMEDIES: dict[Obstacle, str] = {
    "cost": N_("a higher shortage cost"),
    "hours": N_("more vehicle hours"),
    "bays": N_("more bays"),
    "capacity": N_("more road capacity"),
    "stock": N_("more stock"),
}


def causes_in_brief(reason: Reason) -> str:
    """Such as "roads and flights are full or closed (61%); not enough stock (39%)"."""
    names = [_(_NAMES[cause]).format(remedies=_remedies(reason)) for cause in reason.parts]
    if len(names) <= 1:
        return "".join(names)
    shares = zip(names, i18n.shares(list(reason.parts.values())), strict=True)
    return "; ".join(f"{name} ({share})" for name, share in shares)


def explain(case: Case, reason: Reason, commodity: str, impact: str, site: str) -> list[str]:
    """The finding, then what a new solve showed for each cause."""
    finding = _("{site} is {shortage} short ({impact}): {causes}.").format(
        impact=wording.impact_name(case, impact),
        site=place_name(case, site),
        shortage=wording.quantity(case, commodity, reason.shortage),
        causes=causes_in_brief(reason),
    )
    return [finding, *describe_remedies(case, reason, commodity), *_barriers(case, reason)]


def describe_remedies(case: Case, reason: Reason, commodity: str) -> list[str]:
    """What removing each obstacle would bring alone, and what takes several together."""
    amounts = {**reason.parts, **reason.alone}
    overlap = sum(amounts.values()) > reason.shortage * (1 + 1e-4)
    # Smaller amounts are shown with decimals.
    if not overlap and all(amount >= 10 for amount in amounts.values()):
        amounts = dict(zip(amounts, i18n.rounded_together(list(amounts.values())), strict=True))
    sentences = [
        _(text).format(
            amount=wording.quantity(case, commodity, amounts[cause]), remedies=_remedies(reason)
        )
        for cause, text in _PROOFS.items()
        if cause in amounts
    ]
    if overlap:
        sentences.append(_("Some of these would bring the same cargo, so they do not add up."))
    return sentences


def _remedies(reason: Reason) -> str:
    return " + ".join(_(_REMEDIES[obstacle]) for obstacle in reason.together)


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
