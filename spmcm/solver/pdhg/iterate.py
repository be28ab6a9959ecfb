"""The PDHG iterate of both stages. At each step they exchange the stock and its dual prices."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.settings import Signal
from spmcm.solver.executor import cores
from spmcm.solver.highs import Interrupted
from spmcm.solver.pdhg.blocks import Blocks, Scales
from spmcm.solver.pdhg.compact import TwoStageSplit, fold_block, impact_program
from spmcm.solver.pdhg.crossover import PrimalDual
from spmcm.solver.pdhg.regions import Regions, build_regions
from spmcm.solver.pdhg.run import Floats
from spmcm.solver.risk import risk_weights

# Impacts step together in groups: wide ones multiply faster, and several keep the cores busy.
_MAX_GROUP_IMPACTS = 100
# A run of steps between restarts is this share of all so far, within these limits.
_RUN_LENGTH_RATIO = 0.25
_MIN_RUN_STEPS = 30
_MAX_RUN_STEPS = 200
# The step sizes adapt only at restarts, and a refined iterate's have much further to go.
_MAX_REFINED_RUN_STEPS = 100
# Polishing takes so many runs, and before each multiplies the duals' scales by a factor. Prices
# that need double precision need the larger one.
_POLISHING_RUNS = 6
_POLISHING_FACTORS = {np.float32: 8.0, np.float64: 20.0}
# An impact that costs a tenth more than others enters the tail in one restart.
_TAIL_STEP = 10.0

_ParallelMap = Callable[..., list[Floats]]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """An iterate saved as a warm start. `later` has a row for each impact."""

    first: PrimalDual
    later: PrimalDual
    shares: Vector

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.first, *self.later))


class Iterate:
    """Values and prices for both stages, which approach the optimum as steps are taken."""

    def __init__(self, split: TwoStageSplit, start: Snapshot | None = None) -> None:
        self._split = split
        instance = self._instance = split.instance
        count, typical = len(instance.impacts), _typical_scales(instance)
        repeated = Scales(*(np.tile(scale, split.first_blocks) for scale in typical))
        compact = fold_block(instance.block)
        regions, first = build_regions(instance), _without_surplus(split)
        in_each = Regions(*(sparse.block_diag([m] * split.first_blocks, "csr") for m in regions))
        self._first = Blocks([first], in_each, repeated, compact.left, is_first_stage=True)
        self._groups = np.array_split(np.arange(count), math.ceil(count / _MAX_GROUP_IMPACTS))
        programs = (
            [impact_program(instance, impact) for impact in group] for group in self._groups
        )
        self._later = [Blocks(p, regions, typical, compact.stock_rows) for p in programs]
        # How much of each impact's probability is taken to lie in the worst tail.
        self._shares = np.full(count, instance.preferences.tail)
        self.steps, self._max_run_steps = 0, _MAX_RUN_STEPS
        self._dtype: type[np.floating[Any]] = np.float32
        if start:
            self._resume(start)

    def _resume(self, start: Snapshot) -> None:
        self._first.move_to(PrimalDual(*(vector[np.newaxis] for vector in start.first)))
        for group, blocks in zip(self._groups, self._later, strict=True):
            blocks.move_to(PrimalDual(*(rows[group] for rows in start.later)))
        self._shares = self._project_tail_shares(start.shares)

    def refine(self) -> None:
        """Adapt the step sizes sooner and further, for routes that matter little beside shortage.

        The prices first climb to the penalties in long strides. The flows can settle on the
        cheapest routes only once those strides have shrunk to the size of the transport costs.
        """
        self._max_run_steps = _MAX_REFINED_RUN_STEPS
        for blocks in (self._first, *self._later):
            blocks.refine()

    def use_double_precision(self) -> None:
        """Go on in double precision, in which a large price does not swallow a link's cost."""
        if self._dtype is np.float64:
            return
        self._dtype = np.float64
        self._first.use_double_precision([_without_surplus(self._split)])
        for group, blocks in zip(self._groups, self._later, strict=True):
            blocks.use_double_precision([impact_program(self._instance, i) for i in group])

    def snapshot(self) -> Snapshot:
        """Save the iterate, for a later solve to start from."""
        later = map(np.concatenate, zip(*(blocks.point for blocks in self._later), strict=True))
        return Snapshot(self.first, PrimalDual(*later), self._shares)

    @property
    def weights(self) -> Vector:
        """Each impact's weight in the objective: its probability, adjusted for CVaR."""
        return risk_weights(self._instance, self._shares)

    @property
    def first(self) -> PrimalDual:
        """The first stage's values and duals."""
        return PrimalDual(*(rows[0] for rows in self._first.point))

    def later(self) -> Iterator[tuple[Indices, PrimalDual]]:
        """Each group of impacts, with its values and duals."""
        for group, blocks in zip(self._groups, self._later, strict=True):
            yield group, blocks.point

    @property
    def stock_prices(self) -> Vector:
        """By stock point: what a unit of stock is worth, weighted over the impacts."""
        return np.hstack([blocks.prices for blocks in self._later]) @ self.weights

    def objective(self) -> float:
        """The Lagrangian at the iterate: an estimate of the optimum, and not a bound."""
        return float(self._first.lagrangians()[0] + self.weights @ self._later_costs())

    def transport(self) -> float:
        """An estimate of the expected transport cost, from the iterate's flows."""
        block, chances = self._instance.block, self._instance.probability
        cost = block.transport_cost[fold_block(block).columns_kept]
        later = sum(chances[group] @ point.values @ cost for group, point in self.later())
        return float(self.first.values[: len(cost)] @ cost + later)

    def _later_costs(self) -> Vector:
        stock = self.first.values[fold_block(self._instance.block).left]
        return np.concatenate([blocks.lagrangians(stock) for blocks in self._later])

    def advance(self, steps: int, stop: Signal | None = None) -> None:
        """Take about so many steps, restarting ever less often.

        Under risk, each restart also moves the tail shares by a step of projected gradient ascent.
        """
        with self._parallel_map() as parallel_map:
            for length in self._run_lengths(steps):
                self._run(length, parallel_map, stop)
                if self._instance.preferences.risk:
                    costs = self._later_costs()
                    pull = _TAIL_STEP * costs / max(np.abs(costs).max(), 1e-9)
                    self._shares = self._project_tail_shares(self._shares + pull)
                if stop and stop.is_set():
                    break

    def polish(self, stop: Signal) -> None:
        """Make the flows nearly feasible, by long steps for the duals and short ones for them.

        Under a large penalty, a plan cannot afford the stock that an ordinary iterate misplaces.
        The duals are left rough, and need more steps before they give a good bound.
        """
        every, factor = [self._first, *self._later], _POLISHING_FACTORS[self._dtype]
        before = [blocks.scales for blocks in every]
        for _run in range(_POLISHING_RUNS):
            if stop.is_set():
                break
            for blocks in every:
                blocks.scales = blocks.scales._replace(duals=factor * blocks.scales.duals)
            self.advance(_MAX_REFINED_RUN_STEPS, stop)
        for blocks, scales in zip(every, before, strict=True):
            blocks.scales = scales

    def advance_impacts(self, stock: Vector, steps: int, stop: Signal | None) -> None:
        """Step the impacts alone, for a stock that will not change."""
        opening = np.minimum(stock, self._instance.ample_stock).astype(self._dtype)[:, np.newaxis]
        count = len(self._later)
        with self._parallel_map() as parallel_map:
            for length in self._run_lengths(steps):
                for blocks in self._later:
                    blocks.begin(np.zeros_like(stock))
                for step in range(1, length + 1):
                    lasts = [step == length] * count
                    parallel_map(Blocks.step, self._later, [step * opening] * count, lasts)
                    if stop and stop.is_set():
                        raise Interrupted
                self.steps += length

    @contextmanager
    def _parallel_map(self) -> Iterator[_ParallelMap]:
        """A `map` over the groups, always on threads: a step is quicker than a cluster message."""
        threads = min(cores(), len(self._later))
        with ThreadPoolExecutor(max(threads - 1, 1), "spmcm") as pool:

            def parallel_map(
                task: Callable[..., Floats], *arguments: Sequence[Any]
            ) -> list[Floats]:
                # This thread does its own share, which spares it the wait to be woken.
                own = math.ceil(len(self._later) / threads)
                others = pool.map(task, *(each[own:] for each in arguments))
                return [*map(task, *(each[:own] for each in arguments)), *others]

            yield parallel_map

    def _run_lengths(self, steps: int) -> Iterator[int]:
        goal = self.steps + steps
        while self.steps < goal:
            usual = min(int(_RUN_LENGTH_RATIO * self.steps), self._max_run_steps)
            left = goal - self.steps
            yield max(_MIN_RUN_STEPS, left if left < 1.5 * usual else usual)

    def _run(self, length: int, parallel_map: _ParallelMap, stop: Signal | None) -> None:
        first, later = self._first, self._later
        weights = [self.weights[group].astype(self._dtype) for group in self._groups]
        price_scales = [blocks.link_scales for blocks in later]
        first.begin(np.array([group.sum() for group in weights]) @ np.array(price_scales))
        for blocks in later:
            blocks.begin(first.link_scales)
        prices = [blocks.prices for blocks in later]
        for step in range(1, length + 1):
            last = step == length or (stop is not None and stop.is_set())
            # Not `@`, whose own threads would spin on the cores that the groups need.
            means = [np.einsum("ij,j->i", *pair) for pair in zip(prices, weights, strict=True)]
            stock = first.step(np.sum(means, axis=0)[:, np.newaxis], last)
            prices = parallel_map(Blocks.step, later, [stock] * len(later), [last] * len(later))
            self.steps += 1
            if last:
                break

    def _project_tail_shares(self, wanted: Vector) -> Vector:
        """Project onto Σ probability × share = tail and 0 ≤ share ≤ 1, by bisection.

        The sum errs on the low side, which keeps the bounds valid.
        """
        chances, tail = self._instance.probability, self._instance.preferences.tail
        low, high = wanted.min() - 1, wanted.max()
        for _halving in range(60):
            middle = (low + high) / 2
            size = chances @ np.clip(wanted - middle, 0, 1)
            low, high = (middle, high) if size > tail else (low, middle)
        shares: Vector = np.clip(wanted - high, 0, 1)
        return shares


def _without_surplus(split: TwoStageSplit) -> Program:
    """The first stage with its stocks cut to what is ample, which single precision can hold."""
    first, instance = split.first, split.instance
    less = np.zeros_like(first.row_upper)
    less[fold_block(instance.block).stock_rows] = instance.surplus
    return replace(first, row_lower=first.row_lower + less, row_upper=first.row_upper + less)


def _typical_scales(instance: Instance) -> Scales:
    """A first guess for each commodity: flows like its demands, prices like its shortage costs."""
    compact, demand = fold_block(instance.block), instance.demand.mean(axis=0)
    count, part = compact.parts.max() + 1, compact.parts

    def mean(values: Vector) -> Vector:
        at, present = part[compact.stock_rows], (demand > 0) & (values > 0)
        sums, counts = np.bincount(at, values * present, count), np.bincount(at, present, count)
        overall = sums.sum() / counts.sum() if counts.any() else 1.0
        return np.where(counts > 0, sums / np.maximum(counts, 1), overall)

    # One site's very large penalty is a priority, not a price that the whole network will see.
    penalties = instance.shortage_cost
    usual = np.minimum(penalties, 100 * penalties[penalties > 0].min(initial=np.inf))
    amounts, prices, limits = mean(demand), 0.3 * mean(usual), compact.limits
    column_part = part[np.minimum(compact.graph.tails, compact.graph.heads)]
    by_load = prices[column_part[limits.indices]] / limits.data
    # A limit that nothing uses, such as that of a pickup with no cargo, may have any scale.
    is_used, limit_prices = np.diff(limits.indptr) > 0, np.ones(limits.shape[0])
    limit_prices[is_used] = 0.3 * np.minimum.reduceat(by_load, limits.indptr[:-1][is_used])
    return Scales(amounts[column_part], np.concatenate([prices[part], limit_prices]))
