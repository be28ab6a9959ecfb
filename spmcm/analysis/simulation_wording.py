"""What a simulation found, and why it differs from the plan, in plain sentences."""

from operator import attrgetter

from spmcm import i18n
from spmcm.analysis.needs_met import going_without, needs_met
from spmcm.analysis.simulation import ByCommodity, Simulation
from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.text import wording
from spmcm.i18n import _
from spmcm.timetable.figures import share_carried
from spmcm.timetable.wording import cause_text

# A smaller share of the demand is no difference worth telling.
_NEGLIGIBLE_SHARE = 0.0005
_AS_GOOD_AS_ALL = 0.995


def differs(case: Case, simulation: Simulation, stage: Stage = SEND_NOW) -> bool:
    """Whether some commodity's share of demand met is visibly other than planned."""
    planned, driven = (
        {need.commodity: need.share_met for need in needs_met(case, plan, stage)}
        for plan in (simulation.plan, simulation.as_driven)
    )
    return any(abs(planned[name] - driven[name]) > _NEGLIGIBLE_SHARE for name in planned)


def describe_outcome(case: Case, simulation: Simulation, stage: Stage = SEND_NOW) -> str:
    """The simulated shortage of each commodity, the worst first; or that it is as planned."""
    if not differs(case, simulation, stage):
        return _("Driven by whole vehicles, the plan delivers what it says.")
    needs = needs_met(case, simulation.as_driven, stage)
    figures = "; ".join(
        _("{shortage} ({share} met)").format(
            shortage=going_without(case, need), share=i18n.percent(need.share_met, 1)
        )
        for need in needs
    )
    return _("Simulated by driving it: {figures}.").format(figures=figures)


def explain_difference(case: Case, simulation: Simulation, stage: Stage = SEND_NOW) -> list[str]:
    """A sentence for each reason why the vehicles deliver less than the plan sends."""
    sentences = []
    if (timetable := simulation.timetable) and (
        share := share_carried(case, timetable)
    ) < _AS_GOOD_AS_ALL:
        causes = dict.fromkeys(cause_text(left.cause) for left in timetable.undelivered)
        text = _("The vehicles carry {share} of what is sent now.")
        sentences.append(
            " ".join([text.format(share=i18n.percent(share, 1)), *(f"{c}." for c in causes)])
        )
    reasons = {
        "turned_back": _("Closed roads turn back {goods} of what is sent now."),
        "late": _("Detours make {goods} too late."),
        "left_behind": _("After the damage reports, no vehicle carries {goods}."),
    }
    before = len(sentences)
    for name, text in reasons.items():
        amounts: ByCommodity = (
            simulation.expected(attrgetter(name))
            if stage == SEND_NOW
            else getattr(simulation.impacts[stage], name)
        )
        if goods := _list_goods(case, simulation, amounts):
            sentences.append(text.format(goods=goods))
    if stage == SEND_NOW and len(simulation.impacts) > 1 and sentences[before:]:
        sentences.append(_("These are averages over the impacts."))
    return sentences


def _list_goods(case: Case, simulation: Simulation, amounts: ByCommodity) -> str:
    demand = {n.commodity: n.headline.service.demand for n in needs_met(case, simulation.plan)}
    return wording.join_with_commas(
        wording.goods(case, name, amount)
        for name, amount in amounts.items()
        if amount > _NEGLIGIBLE_SHARE * demand.get(name, 0.0) and amount > 1e-6
    )
