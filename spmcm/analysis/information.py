"""What foresight would be worth, and what planning for uncertainty is worth."""

import math
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.model.extensive import average_first_stages
from spmcm.model.instance import instance_of
from spmcm.model.plan import Information, Plan
from spmcm.model.recourse import complete
from spmcm.model.routes import shipments_of
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.model.solve import solve_earthquake, solve_instance


def study_earthquake(case: Case, earthquake: str, controls: Controls = UNLIMITED) -> Plan:
    """The plain plan with its `information`. For a case that passed its checks."""
    plan = solve_earthquake(case, earthquake, controls=controls)
    instance = instance_of(case, earthquake)
    foreseen = {
        impact: solve_instance(instance.foreseen(index), controls).outcome(impact)
        for index, impact in enumerate(instance.impacts)
    }
    ev, *first_stages = average_first_stages(instance)
    cheapest, best = (complete(instance, shipments_of(instance.stage, x)) for x in first_stages)
    sp = plan.expected_cost
    ws = math.fsum(plan.impacts[name].probability * foreseen[name].cost for name in plan.impacts)
    information = Information(
        ws=ws,
        ev=ev,
        eev=cheapest.expected_cost,
        evpi=_saving(sp, ws),
        vss=_saving(cheapest.expected_cost, sp),
        vss_min=_saving(best.expected_cost, sp),
        ws_by_impact={impact: foreseen[impact] for impact in plan.impacts},
        eev_by_impact={impact: cheapest.outcome(impact) for impact in plan.impacts},
    )
    return replace(plan, information=information)


def _saving(dearer: float, cheaper: float) -> float:
    """The difference, with rounding noise shown as the tie that it is."""
    return 0.0 if math.isclose(dearer, cheaper, rel_tol=1e-11, abs_tol=1e-9) else dearer - cheaper
