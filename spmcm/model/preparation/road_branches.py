"""Strengthened roads also free vehicles, which the decision's linear rows can only bound.

A search credits each road with the most vehicle time that it could bring, so it is a relaxation.
Where its choice does worse than it hoped, the choices are split into those without one such road
and those with it. In each part, that road's effect is exact.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW
from spmcm.model.network import build_network, fleet_access
from spmcm.model.preparation.candidates import candidate_roads
from spmcm.model.preparation.investments import Investments
from spmcm.model.program import Vector
from spmcm.model.time_limits import FleetAccess


@dataclass(frozen=True)
class RoadBranch:
    """The choices that strengthen some roads and leave some as they are. By default, all."""

    strengthened: tuple[str, ...] = ()
    left: tuple[str, ...] = ()
    # No choice in the branch has a lower objective.
    bound: float = 0.0

    def apply_to(self, case: Case) -> Case:
        """The case in which the branch's roads are no longer to be chosen."""
        if self.left:
            arcs = (replace(a, retrofit_cost=None) if a.id in self.left else a for a in case.arcs)
            case = replace(case, arcs=tuple(arcs))
        return _with_strengthened(case, self.strengthened)

    def complete(self, case: Case, rest: Investments) -> Investments:
        """These investments together with the branch's own roads."""
        if not self.strengthened:
            return rest
        roads = {*self.strengthened, *rest.strengthened}
        return replace(rest, strengthened=tuple(arc.id for arc in case.arcs if arc.id in roads))

    def split(self, case: Case, chosen: Collection[str]) -> list["RoadBranch"]:
        """The branch without and with one road, or no parts if none matters to vehicles.

        It is the road that raises most limits, and if possible one of the `chosen`.
        """
        rest, modes = self.apply_to(case), {row.mode for row in case.fleet}
        counts = sum(np.count_nonzero(time_gains(rest, e), axis=(0, 1)) for e in rest.earthquake)
        ranked = [
            (arc.id in chosen, count, arc.id)
            for arc, count in zip(candidate_roads(rest), np.asarray(counts), strict=True)
            # A chosen road can also join up places that had no limit while they were cut off.
            if count or (arc.id in chosen and arc.mode in modes)
        ]
        if not ranked:
            return []
        road = max(ranked)[-1]
        return [
            replace(self, left=(*self.left, road)),
            replace(self, strengthened=(*self.strengthened, road)),
        ]


def time_gains(case: Case, earthquake: str) -> Vector:
    """By stage, time limit and candidate road: the most that strengthening the road adds."""
    limits, roads = build_network(case).time_limits, [arc.id for arc in candidate_roads(case)]
    stages = [SEND_NOW, *sorted(case.chances(earthquake))]
    gains = np.zeros((len(stages), len(limits), len(roads)))
    if gains.size:
        today, opened = fleet_access(case), FleetAccess(_with_strengthened(case, roads))
        for own, stage in zip(gains, stages, strict=True):
            for arc, by_row in today.gains(limits, earthquake, stage, opened).items():
                own[:, roads.index(case.arcs[arc].id)] = by_row
    return gains


def _with_strengthened(case: Case, roads: Iterable[str]) -> Case:
    return Investments({}, tuple(roads)).apply_to(case)
