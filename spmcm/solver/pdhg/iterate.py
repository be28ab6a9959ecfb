"""An ever better approximation to the optimum: first stage and impacts trade stock for prices."""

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
from spmcm.model.risk import risk_weights
from spmcm.model.settings import Signal
from spmcm.solver.executor import cores
from spmcm.solver.highs import Interrupted
from spmcm.solver.pdhg.blocks import Blocks, Scales
from spmcm.solver.pdhg.compact import compact_of
from spmcm.solver.pdhg.crossover import PrimalDual
from spmcm.solver.pdhg.regions import Regions, regions_of
from spmcm.solver.pdhg.run import Singles
from spmcm.solver.pdhg.split import Split, second_of

# Impacts step together in groups: wide ones multiply faster, and several keep the cores busy.
_WIDEST_GROUP = 100
# A run of steps between restarts is this share of all so far, within these limits.
_RUN_SHARE = 0.25
_SHORTEST_RUN = 30
_LONGEST_RUN = 200
# An impact that costs a tenth more than others enters the tail in one restart.
_TAIL_STEP = 10.0

_Spread = Callable[..., list[Singles]]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A place to start from. `later` has a row for each impact."""

    first: PrimalDual
    later: PrimalDual
    shares: Vector

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.first, *self.later))


class Iterate:
    """Values and prices for both stages, which approach the optimum as steps are taken."""

    def __init__(self, split: Split, start: Snapshot | None = None) -> None:
        instance = self._instance = split.instance
        count, typical = len(instance.impacts), _typical_scales(instance)
        repeated = Scales(*(np.tile(scale, split.first_blocks) for scale in typical))
        compact = compact_of(instance.stage)
        regions, first = regions_of(instance), _without_surplus(split)
        in_each = Regions(*(sparse.block_diag([m] * split.first_blocks, "csr") for m in regions))
        self._first = Blocks([first], in_each, repeated, compact.left, leads=True)
        self._groups = np.array_split(np.arange(count), math.ceil(count / _WIDEST_GROUP))
        programs = ([second_of(instance, impact) for impact in group] for group in self._groups)
        self._later = [Blocks(p, regions, typical, compact.stock_rows) for p in programs]
        # How much of each impact's probability is taken to lie in the worst tail.
        self._shares = np.full(count, instance.preferences.tail)
        self.steps = 0
        if start:
            self._resume(start)

    def _resume(self, start: Snapshot) -> None:
        self._first.move_to(PrimalDual(*(vector[np.newaxis] for vector in start.first)))
        for group, blocks in zip(self._groups, self._later, strict=True):
            blocks.move_to(PrimalDual(*(rows[group] for rows in start.later)))
        self._shares = self._tail_nearest(start.shares)

    def snapshot(self) -> Snapshot:
        """Enough to go on from here in a later solve."""
        later = map(np.concatenate, zip(*(blocks.point for blocks in self._later), strict=True))
        return Snapshot(self.first, PrimalDual(*later), self._shares)

    @property
    def weights(self) -> Vector:
        """What each impact counts for: its probability, with any risk in it."""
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
        """By store: what a unit of stock is worth, weighted over the impacts."""
        return np.hstack([blocks.prices for blocks in self._later]) @ self.weights

    def objective(self) -> float:
        """A guess at the optimum, which proves nothing."""
        return float(self._first.lagrangians()[0] + self.weights @ self._later_costs())

    def _later_costs(self) -> Vector:
        stock = self.first.values[compact_of(self._instance.stage).left]
        return np.concatenate([blocks.lagrangians(stock) for blocks in self._later])

    def advance(self, steps: int, stop: Signal | None = None) -> None:
        """Take about so many steps, restarting ever less often."""
        with self._spread() as spread:
            for length in self._runs(steps):
                self._run(length, spread, stop)
                if self._instance.preferences.risk:
                    costs = self._later_costs()
                    pull = _TAIL_STEP * costs / max(np.abs(costs).max(), 1e-9)
                    self._shares = self._tail_nearest(self._shares + pull)
                if stop and stop.is_set():
                    break

    def settle(self, stock: Vector, steps: int, stop: Signal | None) -> None:
        """Step the impacts alone, for a stock that will not change."""
        opening = np.minimum(stock, self._instance.ample).astype(np.float32)[:, np.newaxis]
        count = len(self._later)
        with self._spread() as spread:
            for length in self._runs(steps):
                for blocks in self._later:
                    blocks.begin(np.zeros_like(stock))
                for step in range(1, length + 1):
                    lasts = [step == length] * count
                    spread(Blocks.step, self._later, [step * opening] * count, lasts)
                    if stop and stop.is_set():
                        raise Interrupted
                self.steps += length

    @contextmanager
    def _spread(self) -> Iterator[_Spread]:
        """Always threads: a step takes a millisecond, less than a message to a cluster."""
        threads = min(cores(), len(self._later))
        with ThreadPoolExecutor(max(threads - 1, 1), "spmcm") as pool:

            def spread(task: Callable[..., Singles], *arguments: Sequence[Any]) -> list[Singles]:
                # This thread does its own share, which spares it the wait to be woken.
                own = math.ceil(len(self._later) / threads)
                others = pool.map(task, *(each[own:] for each in arguments))
                return [*map(task, *(each[:own] for each in arguments)), *others]

            yield spread

    def _runs(self, steps: int) -> Iterator[int]:
        goal = self.steps + steps
        while self.steps < goal:
            usual = min(int(_RUN_SHARE * self.steps), _LONGEST_RUN)
            left = goal - self.steps
            yield max(_SHORTEST_RUN, left if left < 1.5 * usual else usual)

    def _run(self, length: int, spread: _Spread, stop: Signal | None) -> None:
        first, later = self._first, self._later
        weights = [self.weights[group].astype(np.float32) for group in self._groups]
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
            prices = spread(Blocks.step, later, [stock] * len(later), [last] * len(later))
            self.steps += 1
            if last:
                break

    def _tail_nearest(self, wanted: Vector) -> Vector:
        """The nearest shares that make up the tail, or a hair less, which keeps bounds valid."""
        chances, tail = self._instance.probability, self._instance.preferences.tail
        low, high = wanted.min() - 1, wanted.max()
        for _halving in range(60):
            middle = (low + high) / 2
            size = chances @ np.clip(wanted - middle, 0, 1)
            low, high = (middle, high) if size > tail else (low, middle)
        shares: Vector = np.clip(wanted - high, 0, 1)
        return shares


def _without_surplus(split: Split) -> Program:
    """Single precision cannot hold a boundless stock and a truck load in one number."""
    first, instance = split.first, split.instance
    less = np.zeros_like(first.row_upper)
    less[compact_of(instance.stage).stock_rows] = instance.surplus
    return replace(first, row_lower=first.row_lower + less, row_upper=first.row_upper + less)


def _typical_scales(instance: Instance) -> Scales:
    """A first guess for each commodity: flows like its demands, prices like its shortage costs."""
    compact, demand = compact_of(instance.stage), instance.demand.mean(axis=0)
    count, part = compact.parts.max() + 1, compact.parts

    def mean(values: Vector) -> Vector:
        at, present = part[compact.stock_rows], (demand > 0) & (values > 0)
        sums, counts = np.bincount(at, values * present, count), np.bincount(at, present, count)
        overall = sums.sum() / counts.sum() if counts.any() else 1.0
        return np.where(counts > 0, sums / np.maximum(counts, 1), overall)

    # One site's towering penalty is a priority, not a price that the whole network will see.
    penalties = instance.shortage_cost
    usual = np.minimum(penalties, 100 * penalties[penalties > 0].min(initial=np.inf))
    amounts, prices, limits = mean(demand), 0.3 * mean(usual), compact.limits
    column_part = part[np.minimum(compact.graph.tails, compact.graph.heads)]
    by_load = prices[column_part[limits.indices]] / limits.data
    limit_prices = 0.3 * np.minimum.reduceat(by_load, limits.indptr[:-1])
    return Scales(amounts[column_part], np.concatenate([prices[part], limit_prices]))
