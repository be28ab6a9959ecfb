"""Share the processors and a time limit out among several earthquakes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from spmcm.case.case import Case
from spmcm.model.plan import Plan
from spmcm.model.settings import Controls, Preferences
from spmcm.solver.executor import open_executor
from spmcm.solver.solve import is_small, solve_earthquake

# Plans one earthquake of a case.
Planner = Callable[[Case, str, Controls], Plan]


def plan_each(
    planner: Planner, case: Case, earthquakes: Sequence[str], controls: Controls
) -> dict[str, Plan]:
    """A plan for each earthquake, made side by side."""
    if len(earthquakes) == 1 and not (controls.scheduler and is_small(case)):
        # A large one hands its impacts to the executor instead.
        return {earthquakes[0]: planner(case, earthquakes[0], controls)}
    with open_executor((planner, case), controls.scheduler) as executor:
        if controls.time_limit:
            turns = math.ceil(len(earthquakes) / executor.width)
            controls = replace(controls, time_limit=controls.time_limit / turns)
        return dict(zip(earthquakes, executor.map(_plan, earthquakes, controls), strict=True))


def planner_for(preferences: Preferences) -> Planner:
    """A planner with these preferences that can be pickled, and so sent to a cluster."""
    return partial(_solve, preferences)


def _solve(preferences: Preferences, case: Case, earthquake: str, controls: Controls) -> Plan:
    return solve_earthquake(case, earthquake, preferences, controls)


def _plan(job: tuple[Planner, Case], earthquake: str, controls: Controls) -> Plan:
    planner, case = job
    return planner(case, earthquake, controls)
