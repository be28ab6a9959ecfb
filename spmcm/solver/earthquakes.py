"""Share the processors and a time limit out among several earthquakes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from spmcm.case.case import Case
from spmcm.model.plan import Plan
from spmcm.model.settings import Controls
from spmcm.solver.executor import executor_for
from spmcm.solver.solve import is_small

Aim = TypeVar("Aim")


def plan_each(
    task: Callable[[tuple[Case, Aim], str, Controls], Plan],
    case: Case,
    aim: Aim,
    earthquakes: Sequence[str],
    controls: Controls,
) -> dict[str, Plan]:
    """Run `task` for each earthquake, side by side. It is given the case and the `aim`."""
    if len(earthquakes) == 1 and not (controls.scheduler and is_small(case)):
        # A large one hands its impacts to the executor instead.
        return {earthquakes[0]: task((case, aim), earthquakes[0], controls)}
    with executor_for((case, aim), controls.scheduler) as executor:
        if controls.time_limit:
            turns = math.ceil(len(earthquakes) / executor.width)
            controls = replace(controls, time_limit=controls.time_limit / turns)
        return dict(zip(earthquakes, executor.map(task, earthquakes, controls), strict=True))
