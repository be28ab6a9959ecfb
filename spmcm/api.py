"""Solve and study whole cases."""

import math
from collections.abc import Callable

from pyomo.core import ConcreteModel

from spmcm.analysis.information import study_earthquake
from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.model.instance import build_instance
from spmcm.model.plan import Plan, Result
from spmcm.model.settings import PLAIN, Controls, Preferences, Progress, Signal
from spmcm.model.two_stage import build_two_stage_model
from spmcm.solver.earthquakes import Planner, plan_each, planner_for
from spmcm.solver.user_model import solve_as_written


def solve(
    case: Case,
    earthquake: str | None = None,
    *,
    fairness: float = 0.0,
    risk: float = 0.0,
    tail: float = PLAIN.tail,
    gap: float | None = None,
    time_limit: float | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: Signal | None = None,
) -> Result:
    """Plan what to send now, and what to send after each possible damage report.

    Args:
        case: What to plan for.
        earthquake: The id of one earthquake. With None, each gets its plan.
        fairness: From 0 to 1000. Above 0, shortage is spread more evenly over the sites.
        risk: From 0 to 1: how much the worst outcomes count, against the average.
        tail: The share of probability that counts as the worst outcomes.
        gap: How far from the best cost a large case may stop, as a fraction; 0 is exact. With
            None it is 0.001, and what may be lost is also held to 1% of the transport cost.
            Small cases are always exact.
        time_limit: Seconds for all earthquakes together, after which a large case stops with
            its best plan so far.
        scheduler: The address of a Dask scheduler to run on, in place of this machine's threads.
        on_progress: Called on a solver thread with each report of a large solve.
        cancel: A threading.Event. Setting it stops a large solve as the time limit does.

    Raises:
        CaseError: The case or an argument is not sound.
        SolverError: The solver gave no plan.
    """
    controls = Controls(gap, time_limit, scheduler, on_progress, cancel)
    return _each(case, earthquake, planner_for(Preferences(fairness, risk, tail)), controls)


def study(
    case: Case,
    earthquake: str | None = None,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: Signal | None = None,
) -> Result:
    """Plan as `solve` does, and work out what foresight and planning for uncertainty are worth.

    Each plan has those figures in its `information`, unless it was stopped.

    Args:
        case: What to plan for.
        earthquake: The id of one earthquake. With None, each is studied.
        gap: As for `solve`.
        time_limit: As for `solve`. It covers the further solves too.
        scheduler: As for `solve`.
        on_progress: As for `solve`.
        cancel: As for `solve`.
    """
    controls = Controls(gap, time_limit, scheduler, on_progress, cancel)
    return _each(case, earthquake, study_earthquake, controls)


def build_model(case: Case, earthquake: str, *, fairness: float = 0.0) -> ConcreteModel:
    """State one earthquake's two stages as an ordinary Pyomo model, to add to and solve.

    `model.now` is the first stage and `model.later[impact]` each second stage. Both have the
    variables of docs/model.md, indexed by the case's ids: `flow[commodity, arc, from_node]` and so
    on. The objective is `model.expected_cost`. Any Pyomo solver can solve it, and `solve_model`
    gives a Plan.

    Args:
        case: What to plan for.
        earthquake: The id of the earthquake.
        fairness: As for `solve`.
    """
    require_valid(case)
    (name,) = chosen_earthquakes(case, earthquake or "")
    return build_two_stage_model(build_instance(case, name, Preferences(fairness)))


def solve_model(model: ConcreteModel) -> Plan:
    """Solve a model from `build_model` exactly, with whatever has been added to it.

    The model's variables are left at their optimal values. The plan's costs are the case's own,
    whatever the objective was.

    Args:
        model: Linear, with continuous or whole-number variables and one active objective.

    Raises:
        SolverError: HiGHS cannot take the model, or no plan keeps its constraints.
    """
    return solve_as_written(model)


def chosen_earthquakes(case: Case, earthquake: str | None) -> list[str]:
    """The ids that an `earthquake` argument stands for."""
    if earthquake is None:
        return list(case.earthquake)
    if earthquake not in case.earthquake:
        remedy = _("Choose one of: {choices}.").format(choices=", ".join(case.earthquake))
        cause = _("The case has no such earthquake.")
        raise CaseError(Problem(cause, remedy, "earthquakes", value=earthquake))
    return [earthquake]


def _each(case: Case, earthquake: str | None, planner: Planner, controls: Controls) -> Result:
    require_valid(case)
    names = chosen_earthquakes(case, earthquake)
    plans = plan_each(planner, case, names, controls)
    if len(plans) < len(case.earthquakes):
        return Result(plans)
    costs = (row.probability * plans[row.id].expected_cost for row in case.earthquakes)
    return Result(plans, math.fsum(costs))
