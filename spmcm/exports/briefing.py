"""The briefing: one page that asks for a decision, and then the plan behind it."""

from collections.abc import Callable
from dataclasses import dataclass

from spmcm import i18n
from spmcm.analysis import figures, shortage
from spmcm.analysis.actions import ranking
from spmcm.analysis.actions.remedies import best_remedies
from spmcm.analysis.actions.wording import describe_action, describe_gains, subject_label
from spmcm.analysis.figures import ArcUse, Service, arc_use, as_if_certain
from spmcm.analysis.needs_met import NeedMet, going_without, needs_met, residents
from spmcm.analysis.shortage_wording import causes_in_brief, explain
from spmcm.analysis.simulation import Simulation, may_differ_from_plan, simulate_plan
from spmcm.analysis.simulation_wording import describe_outcome, differs, explain_difference
from spmcm.case.stage import SEND_NOW
from spmcm.case.text import wording
from spmcm.case.text.names import localised_name
from spmcm.exports.html import render
from spmcm.exports.request import ExportRequest
from spmcm.exports.stretches import loads_text, stretches
from spmcm.hazard.severity import representative_impacts
from spmcm.i18n import _
from spmcm.model.plan import Plan, Shipment
from spmcm.solver.situation import Situation
from spmcm.solver.solve import is_small
from spmcm.work.whatif import describe_difference

# A ranking solves the case about twice for each arc. The limit is on arcs × impacts × commodities.
_MOST_RANKED = 1500
_MOST_IMPACTS = 10
# Roughly what share of the time has gone once the plan is simulated, and the actions are found.
_SIMULATED_BY, _ACTIONS_BY = 0.3, 0.8


@dataclass(frozen=True)
class Outlook:
    """What the briefing shows of one commodity, on average or in the requested impact."""

    commodity: str
    # Largest first.
    shipments: list[Shipment]
    short_sites: list[tuple[str, Service]]
    # Sentences on why the first of those sites is short.
    reason: list[str]
    map: str


def briefing_html(
    request: ExportRequest, *, progress: Callable[[float], None] = lambda share: None
) -> str:
    """The briefing as one self-contained HTML page. `progress` is called with the share done."""
    case, plan, stage = request.case, request.plan, request.single_stage
    progress(0.0)
    # Whatever the briefing says of shortage and orders is what the vehicles deliver.
    simulation = _simulate(request, lambda share: progress(_SIMULATED_BY * share))
    if simulation:
        plan = simulation.as_driven
    needs = needs_met(case, plan, stage)
    remedies = best_remedies(
        request.situation,
        request.plan,
        stage,
        on_progress=lambda share: progress(_SIMULATED_BY + (_ACTIONS_BY - _SIMULATED_BY) * share),
    )
    outlooks: list[Outlook] = []
    for need in needs:
        progress(_ACTIONS_BY + (1 - _ACTIONS_BY) * len(outlooks) / len(needs))
        outlooks.append(_outlook(request, plan, need.commodity))
    return render(
        "briefing.html.j2",
        title=_("Relief transport briefing: {name}").format(name=request.name),
        request=request,
        case=case,
        plan=plan,
        events=_describe_events(request, plan, needs),
        driven=_describe_driving(request, simulation),
        needs=needs,
        remedies=remedies,
        notes=request.notes(with_chances=True),
        outlooks=outlooks,
        going_without=going_without,
        worst_served=figures.worst_served,
        describe_action=describe_action,
        describe_gains=describe_gains,
        subject_label=subject_label,
        impacts=_impacts_shown(request),
        equally_likely=_equally_likely(plan),
        shaking=_shaking(request),
        share_met=lambda *where: figures.headline(case, plan, *where).service.share_met,
        vehicles=lambda shipment: loads_text(stretches(case, shipment)),
        full_arcs=_full_arcs(request),
        ranking=_ranking(request),
        changes=request.base and describe_difference(Situation(request.base), Situation(case)),
    )


def _simulate(request: ExportRequest, progress: Callable[[float], None]) -> Simulation | None:
    """None if the plan is sure to deliver what it says."""
    if not may_differ_from_plan(request.case, request.plan.earthquake):
        return None
    return simulate_plan(
        request.situation, request.plan, on_step=lambda done, total: progress(done / total)
    )


def _describe_driving(request: ExportRequest, simulation: Simulation | None) -> list[str]:
    """Sentences on what the simulated figures rest on, and on the plan's own if they differ."""
    case, stage = request.case, request.single_stage
    if not simulation:
        return []
    if not differs(case, simulation, stage):
        return [describe_outcome(case, simulation, stage)]
    planned = {need.commodity: need for need in needs_met(case, request.plan, stage)}
    worst = planned[needs_met(case, simulation.as_driven, stage)[0].commodity]
    text = _("These figures come from driving the plan. On paper it leaves: {shortage}.")
    return [
        text.format(shortage=going_without(case, worst)),
        *explain_difference(case, simulation, stage),
    ]


def is_slow_to_brief(request: ExportRequest) -> bool:
    """Whether the briefing's solves take more than a second or two."""
    case = request.case
    size = len(case.arcs) * len(request.plan.impacts) * len(case.commodities)
    return not is_small(case) or size > _MOST_RANKED


def _describe_events(request: ExportRequest, plan: Plan, needs: list[NeedMet]) -> list[str]:
    """Sentences on what has happened, or what may."""
    case = request.case
    if request.single_stage:
        reported = wording.impact_summary(case, request.single_stage)
        sentences = [_("Damage reports: {impact}.").format(impact=reported)]
    else:
        sentences = [_("The damage is not yet known, so the figures are averages.")]
        earthquake = case.earthquake[plan.earthquake]
        # One with no name is labelled by this share, which means nothing to a newcomer.
        if not localised_name(earthquake):
            text = _("At first, roads and flights carry {share} of what they usually do.")
            sentences.insert(0, text.format(share=i18n.percent(earthquake.capacity_pct / 100)))
    if in_need := max((need.people_in_need or 0 for need in needs), default=0):
        text = _("About {people} people need help.")
        if in_need <= residents(case):
            text = _("About {people} of the {residents} residents need help.")
        counts = {"people": i18n.roughly(in_need), "residents": i18n.number(residents(case))}
        sentences.append(text.format(**counts))
    if not request.single_stage and len(plan.impacts) > 1 and needs:
        # The worst for the commodity that is named, which need not be the costliest impact.
        commodity = needs[0].commodity
        short = {i: plan.outcome(i).unmet_by_commodity.get(commodity, 0.0) for i in plan.impacts}
        if short[worst := max(short, key=short.__getitem__)]:
            text = _("The worst of {count} possible outcomes leaves {shortage} ({impact}).")
            need = next(n for n in needs_met(case, plan, worst) if n.commodity == commodity)
            lack = going_without(case, need)
            count = i18n.number(len(plan.impacts))
            label = wording.impact_label(case, plan.earthquake, worst)
            sentences.append(text.format(count=count, shortage=lack, impact=label))
    return sentences


def _impacts_shown(request: ExportRequest) -> list[str]:
    """The likeliest impacts or, of many equally likely ones, a spread from mildest to worst."""
    impacts = request.plan.impacts
    ranked = sorted(
        impacts, key=lambda name: (-round(impacts[name].probability, 5), impacts[name].cost)
    )
    if not _equally_likely(request.plan) or not ranked[_MOST_IMPACTS:]:
        return ranked[:_MOST_IMPACTS]
    # Those that the dashboard offers first are among them.
    shown = representative_impacts(request.case, request.plan.earthquake)
    rest = [name for name in ranked if name not in shown]
    steps = _MOST_IMPACTS - len(shown) - 1
    shown += [rest[step * (len(rest) - 1) // steps] for step in range(steps + 1)]
    return [name for name in ranked if name in shown]


def _equally_likely(plan: Plan) -> bool:
    return len({round(later.probability, 5) for later in plan.impacts.values()}) == 1


def _shaking(request: ExportRequest) -> object:
    # It brings in SciPy and Shapely, which `spmcm solve` should not wait for.
    from spmcm.exports.shaking import shaking_account

    return shaking_account(request.case, request.plan.earthquake)


def _outlook(request: ExportRequest, plan: Plan, commodity: str) -> Outlook:
    # Drawing brings in Shapely, which `spmcm solve` should not wait for.
    from spmcm.drawing.flows import plan_scene
    from spmcm.drawing.svg import scene_svg

    case, stage = request.case, request.single_stage
    sites = figures.service_by_site(case, plan, commodity, stage)
    short = sorted(
        (pair for pair in sites.items() if pair[1].shortage), key=lambda pair: -pair[1].shortage
    )
    shipments = [s for s in figures.stage_shipments(plan, stage) if s.commodity == commodity]
    return Outlook(
        commodity,
        sorted(shipments, key=lambda shipment: -shipment.amount),
        short,
        _explain_shortage(request, commodity, short[0][0]) if short else [],
        scene_svg(plan_scene(case, plan, commodity, stage), 720, 400),
    )


def _explain_shortage(request: ExportRequest, commodity: str, site: str) -> list[str]:
    """Why a site is short, in the requested impact or else the one that hurts it most."""
    case, plan = request.case, request.plan
    stage = request.single_stage or shortage.most_telling_impact(plan, commodity, site) or SEND_NOW
    # Only the drive leaves this site short, and the first page says why.
    if stage == SEND_NOW:
        return []
    diagnosis = shortage.diagnose(case, plan, commodity, stage, request.locked)
    if not (reason := diagnosis.reason(site)):
        return []
    sentences = explain(case, reason, commodity, stage, site)
    # One site may lack stock while the others wait behind closed roads.
    if (causes := causes_in_brief(diagnosis.overall)) != causes_in_brief(reason):
        sentences.append(_("At all sites together: {causes}.").format(causes=causes))
    return sentences


def _full_arcs(request: ExportRequest) -> list[tuple[str, ArcUse]]:
    plan = (
        as_if_certain(request.plan, request.single_stage) if request.single_stage else request.plan
    )
    uses = arc_use(request.case, plan).items()
    full = [(arc, use) for arc, use in uses if use.full_now or use.chance_full]
    return sorted(full, key=lambda pair: (-round(pair[1].chance_full, 6), -pair[1].expected_load))


def _ranking(request: ExportRequest) -> ranking.Ranking | None:
    case, earthquake = request.case, request.plan.earthquake
    if is_slow_to_brief(request):
        return None
    return ranking.rank(case, earthquake, sent=request.situation.sent.get(earthquake))
