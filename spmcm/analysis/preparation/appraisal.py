"""The case for a preparation: each measure's worth, other budgets, and impacts it has not seen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from spmcm.analysis.preparation.planning import LARGEST_BUDGET, choose_investments, evaluate
from spmcm.analysis.preparation.result import Evaluation, Preparation
from spmcm.case.case import Case
from spmcm.errors import CaseError
from spmcm.hazard import out_of_sample
from spmcm.hazard.provenance import shaking_of
from spmcm.model.preparation.candidates import has_prices
from spmcm.model.preparation.investments import Measure
from spmcm.model.program import Vector
from spmcm.model.settings import PLAIN, UNLIMITED, Controls, Signal
from spmcm.solver.executor import map_tasks
from spmcm.solver.solve import is_small, solve_earthquake

StepReporter = Callable[[int, int], None]

# Beside nothing, the budget in hand and no limit, the curve tries two budgets this many times.
_CURVE_ROUNDS = 2
# A curve needs no finer search than this, and in a large case no longer one for each point.
_CURVE_GAP, _CURVE_SECONDS = 0.005, 60.0
# Money has stopped helping once less than this share of its whole effect is left to gain.
_LEVEL = 0.01
_FRESH_AT_SIZE = 30


@dataclass(frozen=True)
class MeasureWorth:
    """What would be lost if one measure were left out and all the others stayed."""

    measure: Measure
    cost: float
    # In overall expected cost, and by commodity in expected shortage.
    saving: float
    less_unmet: dict[str, float]


@dataclass(frozen=True)
class BudgetPoint:
    """The best preparation that was found for one budget."""

    budget: float
    spent: float
    prospect: Evaluation


@dataclass(frozen=True)
class Appraisal:
    """What `appraise` returns. A part is empty, or None, if it does not apply or was cancelled."""

    worths: Sequence[MeasureWorth] = ()
    # From the least budget to the most.
    curve: Sequence[BudgetPoint] = ()
    # The saving in overall expected cost on fresh impacts.
    fresh_saving: out_of_sample.ConfidenceInterval | None = None

    def to_json(self) -> dict[str, Any]:
        """What `--appraise` adds to the JSON of `spmcm prepare`."""
        return {
            "measures": [
                {"kind": w.measure.kind, "target": w.measure.target, "cost": w.cost}
                | {"saving": w.saving, "less_unmet": w.less_unmet}
                for w in self.worths
            ],
            "curve": [
                {"budget": p.budget, "spent": p.spent, "overall_cost": p.prospect.cost}
                | {"unmet": {name: one.shortage for name, one in p.prospect.service.items()}}
                for p in self.curve
            ],
            "fresh_saving": self.fresh_saving and asdict(self.fresh_saving),
        }


def appraise(
    preparation: Preparation,
    *,
    curve: bool = True,
    scheduler: str | None = None,
    cancel: Signal | None = None,
) -> Appraisal:
    """Work out each measure's worth, the saving on fresh impacts, and what other budgets buy.

    Args:
        preparation: From `prepare`.
        curve: Whether to try other budgets, which takes about five more preparations.
        scheduler: The address of a Dask scheduler to run on, in place of this machine's threads.
        cancel: A threading.Event. Setting it leaves out what is not yet done.
    """
    controls = Controls(scheduler=scheduler, cancel=cancel)
    worths, saving = (
        value_measures(preparation, controls),
        out_of_sample_saving(preparation, controls),
    )
    return Appraisal(worths, budget_curve(preparation, controls) if curve else (), saving)


def _ignore_progress(_done: int, _total: int) -> None:
    pass


def value_measures(
    found: Preparation, controls: Controls = UNLIMITED, step: StepReporter = _ignore_progress
) -> list[MeasureWorth]:
    """What each measure saves, by a full solve without it. The most valuable comes first."""
    worths, after = [], found.after
    answers = (
        map_tasks(_value_measure, found, found.measures, controls) if found.measures else iter(())
    )
    for measure, without in zip(found.measures, answers, strict=True):
        if controls.cancelled:
            return []
        less = {c: one.shortage - after.service[c].shortage for c, one in without.service.items()}
        cost = measure.investments.cost(found.unprepared)
        worths.append(MeasureWorth(measure, cost, without.cost - after.cost, less))
        step(len(worths), len(found.measures))
    return sorted(worths, key=lambda worth: -worth.saving)


def _value_measure(found: Preparation, measure: Measure, controls: Controls) -> Evaluation:
    rest = found.works.without(measure.investments)
    if not rest or controls.cancelled:
        return found.before
    return evaluate(rest.apply_to(found.unprepared), replace(controls, on_progress=None))


def out_of_sample_saving(
    found: Preparation, controls: Controls = UNLIMITED
) -> out_of_sample.ConfidenceInterval | None:
    """What the investments save on impacts that they were not chosen for, with its margin.

    Both cases send now what they planned to, and meet the same new impacts. An earthquake that did
    not come from shaking keeps its own. None if nothing is done, or no earthquake's impacts can be
    drawn again.
    """
    case = found.unprepared
    names = [name for name in found.before.sent if shaking_of(case, name)]
    if not names or not found.works:
        return None
    count = out_of_sample.FRESH_COUNT if is_small(case) else _FRESH_AT_SIZE
    items = [(name, is_prepared, count) for name in names for is_prepared in (False, True)]
    try:
        costs = list(map_tasks(_out_of_sample_costs, found, items, controls))
    except CaseError:
        # The case no longer holds what its impacts were drawn from.
        return None
    if controls.cancelled:
        return None
    savings = np.full(count, found.before.cost - found.after.cost)
    for name, before, after in zip(names, costs[::2], costs[1::2], strict=True):
        planned = found.before.costs[name] - found.after.costs[name]
        savings += case.earthquake[name].probability * (before - after - planned)
    return out_of_sample.batch_means_interval(savings.tolist())


def _out_of_sample_costs(
    found: Preparation, item: tuple[str, bool, int], controls: Controls
) -> Vector:
    earthquake, is_prepared, count = item
    case = out_of_sample.with_fresh_impacts(found.unprepared, earthquake, count)
    case, prospect = (
        (found.works.apply_to(case), found.after) if is_prepared else (case, found.before)
    )
    quiet = replace(controls, on_progress=None)
    plan = solve_earthquake(case, earthquake, PLAIN, quiet, prospect.sent[earthquake])
    return np.array([plan.outcome(impact).cost for impact in case.chances(earthquake)])


def budget_curve(
    found: Preparation, controls: Controls = UNLIMITED, step: StepReporter = _ignore_progress
) -> list[BudgetPoint]:
    """From no money to all that is of any use, with more points where the curve bends."""
    if not has_prices(found.unprepared):
        return []
    own = found.spent if found.budget is None else found.budget
    points, budgets = [BudgetPoint(own, found.spent, found.after)], [0.0, LARGEST_BUDGET]
    for done in range(_CURVE_ROUNDS + 1):
        step(done, _CURVE_ROUNDS + 1)
        budgets = [budget for budget in budgets if budget != own]
        points += filter(
            None, map_tasks(_prepare_for_budget, found, budgets, controls) if budgets else ()
        )
        if controls.cancelled:
            return []
        points = _never_rising(points)
        budgets = _next_budgets(points)
    return points


def _prepare_for_budget(
    found: Preparation, budget: float, controls: Controls
) -> BudgetPoint | None:
    case = found.unprepared
    limits = Controls(_CURVE_GAP, _CURVE_SECONDS, cancel=controls.cancel)
    try:
        other = choose_investments(case, budget, found.move_stock, limits, found.before)
    except CaseError:
        # So little cannot make room for today's stock.
        return None
    return BudgetPoint(
        other.spent if budget == LARGEST_BUDGET else budget, other.spent, other.after
    )


def _never_rising(points: Sequence[BudgetPoint]) -> list[BudgetPoint]:
    """Whatever a smaller budget buys, a larger one can buy too."""
    kept: list[BudgetPoint] = []
    for point in sorted(points, key=lambda point: (point.budget, point.prospect.cost)):
        if not kept or point.budget > kept[-1].budget:
            worse = kept and point.prospect.cost > kept[-1].prospect.cost
            kept.append(replace(kept[-1], budget=point.budget) if worse else point)
    return kept


def _next_budgets(points: Sequence[BudgetPoint]) -> list[float]:
    """Round figures within the two stretches about which least is known."""
    stretches = sorted(
        (
            (low.prospect.cost - high.prospect.cost) * (high.budget - low.budget),
            low.budget,
            high.budget,
        )
        for low, high in pairwise(points)
    )
    widest = [(low, high) for area, low, high in stretches[-2:] if area > 0]
    # The first money does the most, so the bend lies early.
    shares = (0.4,) if widest[1:] else (0.2, 0.5)
    budgets = {float(f"{low + s * (high - low):.2g}") for low, high in widest for s in shares}
    return sorted(budgets - {point.budget for point in points})


def levels_off_at(case: Case, curve: Sequence[BudgetPoint]) -> BudgetPoint:
    """The first point beyond which money does next to nothing for shortage."""
    missing = [
        math.fsum(
            case.commodity[c].shortage_cost * s.shortage for c, s in p.prospect.service.items()
        )
        for p in curve
    ]
    enough = min(missing) + _LEVEL * (max(missing) - min(missing)) + 1e-6
    return next(point for point, left in zip(curve, missing, strict=True) if left <= enough)
