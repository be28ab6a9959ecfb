"""Route generation's master program, for all the earthquakes at once and with the decision."""

from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse

from spmcm.model.preparation.problem import PreparationProblem, joined
from spmcm.model.program import Program, Vector
from spmcm.model.settings import Signal
from spmcm.solver.route_generation import aims, pricing
from spmcm.solver.route_generation.master import Master
from spmcm.solver.route_generation.pool import together
from spmcm.solver.route_generation.rounds import LEAN_ROUNDS, rounds


class PreparingMaster(Master):
    """Its yes-or-no columns are not whole numbers: `allow` says between what each may lie."""

    def __init__(self, problem: PreparationProblem, stop: Signal | None) -> None:
        self.problem = problem
        scenarios, decision = problem.scenarios, problem.decision
        stages = [data for scenario in scenarios for data in scenario.stages()]
        # Routes are sought only from where the very first stage may open with something.
        first = scenarios[0].instance.supply
        stages[0] = stages[0]._replace(opening=first + (problem.most_stock(scenarios[0]) > 0))
        self._weights = [t.probability * np.append(1, t.instance.probability) for t in scenarios]
        unaimed = np.zeros((len(decision.row_upper), len(stages)))
        nothing = np.zeros(0)
        aim = aims.Aim(np.concatenate(self._weights), unaimed, nothing, nothing, decision.row_upper)
        super().__init__(scenarios[0].instance.stage, stages, aim, stop)
        self._start = len(self.base.cost) - len(decision.cost)
        self._most_stock = max(problem.most_stock(scenario).sum() for scenario in scenarios)
        self._watch_candidate_lanes()

    def _base(self) -> Program:
        problem, parts, effects = self.problem, [], []
        for scenario, weights in zip(problem.scenarios, self._weights, strict=True):
            part = Master(self.graph.stage, scenario.stages(), aims.weighted(weights), None).base
            stock = problem.stock_effects(scenario).tocoo()
            # A store's row holds what comes less what goes, so opening stock lowers its limit.
            places = self.stock_points.departures[stock.row], stock.col
            parts.append(part)
            effects.append(
                sparse.csr_array((-stock.data, places), (len(part.row_upper), stock.shape[1]))
            )
        whole = joined(parts, problem.decision, sparse.vstack(effects, format="csr"))
        return replace(whole, integers=())

    def _watch_candidate_lanes(self) -> None:
        """A lane that strengthening would widen has its row from the start."""
        problem, width = self.problem, self.limits.shape[1]
        stages = [
            gains for scenario in problem.scenarios for gains in problem.lane_effects(scenario)
        ]
        gains = sparse.vstack(stages, format="csr")
        rows = np.flatnonzero(np.diff(gains.indptr))
        stage, lane = np.divmod(rows, stages[0].shape[0])
        self._candidates = self._watched = stage * width + lane
        self._gains, self._damaged = gains[rows], self.limits.ravel()[self._candidates]
        self._position[self._candidates], self._shares = (
            np.arange(len(rows)),
            np.ones((len(rows), 1)),
        )
        entries = sparse.hstack([sparse.csr_array((len(rows), self._start)), -self._gains])
        self._solver.add_rows(self._damaged, sparse.csr_array(entries), np.zeros_like(rows))

    def allow(self, lower: Vector, upper: Vector) -> None:
        """Bounds for the decision's columns."""
        self._lower[self._start :], self._upper[self._start :] = lower, upper
        self._solver.set_bounds(self._start + np.arange(len(lower)), lower, upper)
        self.limits.flat[self._candidates] = self._damaged + self._gains @ np.minimum(upper, 1)

    def nudge(self, extra: Vector) -> None:
        """Add to the cost of the decision's columns, to break ties."""
        columns = self._start + np.arange(len(extra))
        self._solver.set_costs(columns, self.base.cost[columns] + extra)

    @property
    def decided(self) -> Vector:
        """The values of the decision's columns in the last solution."""
        return self.values[self._start : len(self.base.cost)].copy()

    def improve(self, most_rounds: int, enough: float, precision: float) -> float:
        """Solve and add routes, until the lower bound, which is returned, is high enough."""
        bound = -np.inf
        if not len(self.values):
            # The usual rounds bring the first routes. Each round yields twice.
            list(islice(rounds(self, None, self._stop), 2 * LEAN_ROUNDS + 1))
        for turn in range(most_rounds + 1):
            self.solve()
            if turn == most_rounds:
                break
            if turn and not self.pivots:
                return self.objective
            routes, cuts = pricing.gainful(self, self._stop)
            if not sum(map(len, routes)):
                return self.objective
            bound = max(bound, self.bound(cuts))
            if bound >= min(enough, self.objective * (1 - precision)):
                break
            self.add(together(routes))
        return bound
