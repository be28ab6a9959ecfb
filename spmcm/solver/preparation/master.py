"""Route generation's restricted master, for all the earthquakes at once and with the decision."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse

from spmcm.model.preparation.problem import PreparationProblem, join_with_decision
from spmcm.model.program import Program, Vector
from spmcm.model.settings import Signal
from spmcm.solver.route_generation.master import Master, build_base_program
from spmcm.solver.route_generation.objectives import MasterObjective, weighted_sum
from spmcm.solver.route_generation.rounds import ROUNDS_BEFORE_NEIGHBOURS, resume_rounds, run_rounds
from spmcm.solver.route_generation.stock_points import stock_point_rows


class PreparationMaster(Master):
    """The linear relaxation of a preparation, solved by column generation.

    The binary columns may take fractions. Branch and bound fixes them with `set_decision_bounds`.
    """

    def __init__(self, problem: PreparationProblem, stop: Signal | None) -> None:
        scenarios, decision = problem.scenarios, problem.decision
        stages = [data for scenario in scenarios for data in scenario.stages()]
        # Pricing starts the first stage's routes only where it opens with stock, so every stock
        # point that the decision could fill is shown as holding some.
        first = scenarios[0].instance.supply
        stages[0] = stages[0]._replace(opening=first + (problem.most_stock(scenarios[0]) > 0))
        weights = [s.probability * np.append(1, s.instance.probability) for s in scenarios]
        # The decision's rows stand as the objective's side rows, with no stage's cost in them.
        rows, empty = np.zeros((len(decision.row_upper), len(stages))), np.zeros(0)
        super().__init__(
            scenarios[0].instance.block,
            stages,
            MasterObjective(np.concatenate(weights), rows, empty, empty, decision.row_upper),
            stop,
            base=_build_base(problem, weights),
            max_stock=max(problem.most_stock(scenario).sum() for scenario in scenarios),
        )
        width = len(self.base.cost)
        self._decision_columns = np.arange(width - len(decision.cost), width)
        self._add_growing_limits(problem)

    def _add_growing_limits(self, problem: PreparationProblem) -> None:
        """Add use ≤ today's limit + gain × strengthened, for each limit that can gain."""
        stages = [gains for each in problem.scenarios for gains in problem.limit_effects(each)]
        gains = sparse.vstack(stages, format="csr")
        rows = np.flatnonzero(np.diff(gains.indptr))
        stage, limit = np.divmod(rows, stages[0].shape[0])
        others = sparse.csr_array((len(rows), len(self.base.cost) - gains.shape[1]))
        self.add_variable_limits(
            stage * self.limits.shape[1] + limit,
            sparse.csr_array(sparse.hstack([others, gains[rows]])),
        )

    def set_decision_bounds(self, lower: Vector, upper: Vector) -> None:
        """Give the decision's columns the bounds of one node of the search."""
        self.set_column_bounds(self._decision_columns, lower, upper)

    def add_decision_costs(self, extra: Vector) -> None:
        """Add to the costs of the decision's columns, to break ties."""
        self.perturb_costs(self._decision_columns, extra)

    @property
    def decision_values(self) -> Vector:
        """The values of the decision's columns in the last solution."""
        return self.values[self._decision_columns]

    def generate_routes(self, round_limit: int, cutoff: float, tolerance: float) -> float:
        """Run column generation, and return the best Lagrangian bound.

        Args:
            round_limit: The most rounds of pricing.
            cutoff: Stop once the bound is this high.
            tolerance: Stop once the bound is within this share of the objective.
        """
        if not len(self.values):
            # Up to the solve that follows the routes between neighbours. Each round yields twice.
            list(islice(run_rounds(self, None, self.stop), 2 * ROUNDS_BEFORE_NEIGHBOURS + 1))
        best = -np.inf
        for bound in filter(None, islice(resume_rounds(self, self.stop), 2 * round_limit + 1)):
            if bound.is_optimal:
                return bound.value
            best = max(best, bound.value)
            if best >= min(cutoff, self.objective * (1 - tolerance)):
                break
        return best


def _build_base(problem: PreparationProblem, weights: Sequence[Vector]) -> Program:
    """Put the earthquakes' base programs side by side, and let the decision add to their stock."""
    block, parts, effects = problem.scenarios[0].instance.block, [], []
    departures = stock_point_rows(block).departures
    for scenario, stage_weights in zip(problem.scenarios, weights, strict=True):
        part = build_base_program(block, scenario.stages(), weighted_sum(stage_weights))
        stock = problem.stock_effects(scenario).tocoo()
        # A stock point's row is inflow less outflow, so opening stock lowers its right-hand side.
        entries = -stock.data, (departures[stock.row], stock.col)
        parts.append(part)
        effects.append(sparse.csr_array(entries, (len(part.row_upper), stock.shape[1])))
    whole = join_with_decision(parts, problem.decision, sparse.vstack(effects, format="csr"))
    return replace(whole, integers=())
