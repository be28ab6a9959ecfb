"""Route generation's outer loop, which keeps the best flows until the tracker's gap is proven."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Vector
from spmcm.model.settings import Signal
from spmcm.solver.risk import risk_weights, tail_shares, weighted_cost
from spmcm.solver.route_generation import objectives
from spmcm.solver.route_generation.master import Master, build_base_program
from spmcm.solver.route_generation.pool import MasterState
from spmcm.solver.route_generation.rounds import run_rounds, solve_to_optimality
from spmcm.solver.tracker import Tracker

_TAIL_GUESS_LIMIT = 3


def build_master(
    instance: Instance,
    impacts: Indices,
    objective_spec: objectives.MasterObjective,
    stop: Signal | None,
    survival: Vector | float = 1.0,
) -> Master:
    """Build the restricted master of the first stage and the impacts with these indices.

    They open with the share `survival` of the stock that it leaves.
    """
    no_stock = np.zeros_like(instance.supply)
    stages = [instance.first_data(), *(instance.second_data(i, no_stock) for i in impacts)]
    base = build_base_program(instance.block, stages, objective_spec, survival)
    return Master(instance.block, stages, objective_spec, stop, base=base)


def solve_impact_master(
    instance: Instance, impact: int, stock: Vector, start: MasterState | None, stop: Signal | None
) -> Master:
    """Solve one impact's recourse problem exactly, for this stock."""
    stages = [instance.second_data(impact, stock)]
    return solve_to_optimality(
        Master(instance.block, stages, objectives.weighted_sum(np.ones(1)), stop), start, stop
    )


class RouteSearch:
    """One two-stage solve. Its `flows` have a row for the first stage and each `likely` impact."""

    def __init__(self, instance: Instance, tracker: Tracker) -> None:
        self._instance, self._tracker = instance, tracker
        self.likely = np.flatnonzero(instance.probability)
        self._chances = instance.probability[self.likely]
        self.flows: sparse.csr_array | None = None
        # What each of those impacts weighed when the flows were found.
        self.weights = self._chances
        # Of every impact, in the last solution.
        self._costs = np.zeros(len(instance.impacts))

    def run(self, start: MasterState | None) -> MasterState:
        """Solve to the gap and return a warm start. Raises Interrupted if the tracker stops it."""
        tracker = self._tracker
        for objective_spec in self._objectives():
            master = build_master(self._instance, self.likely, objective_spec, tracker)
            for bound in run_rounds(master, start, tracker):
                if bound is None:
                    self._offer(master)
                else:
                    tracker.raise_bound(bound.value)
                    tracker.notify_progress()
                if tracker.reached:
                    return master.state()
            start = master.state()
        assert start
        return start

    def _objectives(self) -> Iterator[objectives.MasterObjective]:
        """The objectives to try in turn. Under risk, guesses at the worst tail come first.

        Each guess is made from the last solution. The CVaR rows make a master slow, and are
        needless if a guess proves right.
        """
        instance, tried = self._instance, list[Vector]()
        if instance.preferences.risk:
            rough = build_master(
                instance,
                self.likely,
                objectives.weighted_sum(np.append(1, self._chances)),
                self._tracker,
            )
            next(run_rounds(rough, None, self._tracker))
            self._offer(rough)
            for _guess in range(_TAIL_GUESS_LIMIT):
                weights = risk_weights(instance, tail_shares(instance, self._costs))[self.likely]
                if any(np.allclose(weights, old) for old in tried):
                    break
                tried.append(weights)
                yield objectives.with_fixed_tail(self._chances, weights)
        yield objectives.mean_cvar(self._chances, instance.preferences)

    def _offer(self, master: Master) -> None:
        first, *later = master.stage_costs
        self._costs[self.likely] = later
        cost = float(first) + weighted_cost(self._instance, self._costs)
        if self._tracker.offer_incumbent(cost, master.transport(np.append(1, self._chances))):
            self.flows, self.weights = master.flows(), master.objective_spec.weights[1:]
