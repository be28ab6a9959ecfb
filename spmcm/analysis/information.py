"""The value of information: EVPI, what foresight would be worth, and VSS, what planning for
uncertainty is worth.
"""

import math
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.model.accounts import stock_after
from spmcm.model.instance import build_instance
from spmcm.model.plan import Information, Plan, Shipment
from spmcm.model.settings import UNLIMITED, Controls, Progress
from spmcm.solver.choice import choose_method
from spmcm.solver.highs import Interrupted
from spmcm.solver.method import Method
from spmcm.solver.solve import sort_in_case_order


def study_earthquake(case: Case, earthquake: str, controls: Controls = UNLIMITED) -> Plan:
    """The plain plan with its `information`, unless stopped. For a case that passed its checks."""
    method = choose_method(build_instance(case, earthquake), controls)
    plan = method.plan()
    try:
        plan = _add_information(method, plan)
    except Interrupted:
        plan = replace(plan, status="stopped")
    return sort_in_case_order(case, plan)


def average_first_stage(
    case: Case, earthquake: str, controls: Controls = UNLIMITED
) -> tuple[Shipment, ...]:
    """What the plan for the average impact sends now. Raises Interrupted if it is stopped."""
    return choose_method(build_instance(case, earthquake), controls).average_plan().sent


def _add_information(method: Method, plan: Plan) -> Plan:
    instance, stop, asked = method.instance, method.stop, method.deadline.controls

    def reached(share: float) -> None:
        if stop and stop.is_set():
            raise Interrupted
        if stop and asked.on_progress:
            figures = (plan.expected_cost, plan.gap, asked.target_gap, share)
            asked.on_progress(Progress(plan.earthquake, method.deadline.seconds, *figures))

    reached(0.0)
    foreseen = {}
    for impact, outcome in zip(instance.impacts, method.foreseen_outcomes(), strict=True):
        foreseen[impact] = outcome
        reached(0.6 * len(foreseen) / len(instance.impacts))
    ev, sent = method.average_plan()
    reached(0.7)
    cheapest = method.recourse(sent, stock_after(instance.network, instance.supply, sent))
    reached(0.8)
    found = method.best_average_plan()
    luckiest = min(found, cheapest, key=lambda rival: rival.expected_cost)
    gap, plan = max(found.gap, plan.gap), _cheaper_plan(plan, luckiest)
    sp, eev = plan.expected_cost, cheapest.expected_cost
    ws = math.fsum(later.probability * foreseen[name].cost for name, later in plan.impacts.items())
    information = Information(
        ws=ws,
        ev=ev,
        eev=eev,
        evpi=_saving(sp, ws),
        vss=_saving(eev, sp),
        vss_min=_saving(luckiest.expected_cost, sp),
        ws_by_impact=foreseen,
        eev_by_impact={impact: cheapest.outcome(impact) for impact in plan.impacts},
        gap=gap,
    )
    return replace(plan, information=information)


def _cheaper_plan(plan: Plan, rival: Plan) -> Plan:
    """A plan that was solved only to a gap can cost more than the one made for the average impact.
    That one then takes its place, with the same proven bound.
    """
    if not plan.gap or rival.expected_cost >= plan.expected_cost:
        return plan
    bound = plan.expected_cost * (1 - plan.gap)
    gap = 1 - bound / rival.expected_cost if rival.expected_cost > bound else 0.0
    return replace(rival, status=plan.status, gap=gap)


def _saving(dearer: float, cheaper: float) -> float:
    """The difference, with rounding noise shown as the tie that it is."""
    return 0.0 if math.isclose(dearer, cheaper, rel_tol=1e-10, abs_tol=1e-7) else dearer - cheaper
