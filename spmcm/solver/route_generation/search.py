"""From masters to the best flows found, within the tracker's gap."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Vector
from spmcm.model.risk import risk_weights, tail_shares, weighted_cost
from spmcm.model.settings import Signal
from spmcm.solver.route_generation import aims
from spmcm.solver.route_generation.master import Master
from spmcm.solver.route_generation.pool import MasterState
from spmcm.solver.route_generation.rounds import rounds, solved
from spmcm.solver.tracker import Tracker

_GUESSES_AT_THE_TAIL = 3


def master_of(
    instance: Instance,
    impacts: Indices,
    aim: aims.Aim,
    stop: Signal | None,
    kept: Vector | float = 1.0,
) -> Master:
    """For the first stage and these impacts, which open with the share `kept` of its stock."""
    no_stock = np.zeros_like(instance.supply)
    stages = [instance.first_data(), *(instance.second_data(i, no_stock) for i in impacts)]
    return Master(instance.stage, stages, aim, stop, kept)


def impact_master(
    instance: Instance, impact: int, stock: Vector, start: MasterState | None, stop: Signal | None
) -> Master:
    """One impact alone, solved exactly for this stock."""
    stages = [instance.second_data(impact, stock)]
    return solved(Master(instance.stage, stages, aims.weighted(np.ones(1)), stop), start, stop)


class RouteSearch:
    """`flows` has a row for the first stage, then one for each `likely` impact."""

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
        """Gives the state in which it ended. Raises Interrupted if the tracker stops it."""
        tracker = self._tracker
        for aim in self._aims():
            master = master_of(self._instance, self.likely, aim, tracker)
            for bound in rounds(master, start, tracker):
                if bound is None:
                    self._offer(master)
                else:
                    tracker.prove(bound)
                    tracker.report()
                if tracker.reached:
                    return master.state()
            start = master.state()
        assert start
        return start

    def _aims(self) -> Iterator[aims.Aim]:
        """Under risk, first some guesses at the worst tail, each from the last solution.

        Rows for risk make a master slow, and are needless if a guess proves right.
        """
        instance, tried = self._instance, list[Vector]()
        if instance.preferences.risk:
            rough = master_of(
                instance, self.likely, aims.weighted(np.append(1, self._chances)), self._tracker
            )
            next(rounds(rough, None, self._tracker))
            self._offer(rough)
            for _guess in range(_GUESSES_AT_THE_TAIL):
                weights = risk_weights(instance, tail_shares(instance, self._costs))[self.likely]
                if any(np.allclose(weights, old) for old in tried):
                    break
                tried.append(weights)
                yield aims.with_tail(self._chances, weights)
        yield aims.preferred(self._chances, instance.preferences)

    def _offer(self, master: Master) -> None:
        first, *later = master.stage_costs
        self._costs[self.likely] = later
        cost = float(first) + weighted_cost(self._instance, self._costs)
        if self._tracker.offer(cost, master.transport(np.append(1, self._chances))):
            self.flows, self.weights = master.flows(), master.aim.weights[1:]
