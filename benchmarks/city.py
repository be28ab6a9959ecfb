"""A seeded city of any size, so that the scale benchmark runs without any outside data."""

import argparse
import math
from dataclasses import replace
from itertools import permutations

import numpy as np
from scipy.spatial import Delaunay

from spmcm.case.case import Case
from spmcm.case.rows import Arc, Commodity, Demand, Earthquake, Mode, Node, Supply
from spmcm.hazard.random_impacts import RandomImpactSettings, draw_random_impacts

_COMMODITIES = (
    Commodity("water", 300.0, 0.0, 10.0, "t", 1.0, ("truck",)),
    Commodity("tents", 40.0, 0.5, 0.6, "tent", 0.06),
    Commodity("medical", 200.0, 0.0, 0.2, "kit", 0.02),
)
_TYPICAL_DEMAND = {"water": 40.0, "tents": 300.0, "medical": 40.0}
_KM_A_DEGREE = 111.0


def city(nodes: int, impacts: int, sites: float = 0.5, seed: int = 1) -> Case:
    """Junctions joined to their neighbours, a share `sites` of them with demand."""
    random = np.random.default_rng(seed)
    side = 1.5 * math.sqrt(nodes)
    points = random.uniform(0, side, (nodes, 2))
    order = random.permutation(nodes).tolist()
    depots = order[: max(2, nodes // 70)]
    needy = order[len(depots) :][: max(1, round(sites * nodes))]
    helipads = needy[: len(depots)]

    def arc(name: str, ends: tuple[int, ...], mode: str, capacity: float) -> Arc:
        km = round(math.dist(*points[list(ends)]), 2) + 0.01
        return Arc(name, f"N{ends[0]}", f"N{ends[1]}", mode, capacity, km, mode == "truck")

    neighbours = {
        pair
        for triangle in Delaunay(points).simplices.tolist()
        for pair in permutations(triangle, 2)
        if pair[0] < pair[1]
    }
    roads = [
        arc(f"R{index}", pair, "truck", float(random.choice([200, 200, 400, 400, 1000, 2500])))
        for index, pair in enumerate(sorted(neighbours))
    ]
    flights = [arc(f"F{a}-{b}", (a, b), "helicopter", 60.0) for a in depots for b in helipads]
    # Need is greatest on the side nearest the fault.
    weights = random.lognormal(0, 0.7, (len(needy), 3)) * (1.5 - points[needy, 1:] / side)
    demand = [
        Demand(f"N{site}", name, float(math.ceil(typical * weight)))
        for site, row in zip(needy, weights.tolist(), strict=True)
        for (name, typical), weight in zip(_TYPICAL_DEMAND.items(), row, strict=True)
    ]
    supply = []
    for name in _TYPICAL_DEMAND:
        total = 1.15 * sum(row.amount for row in demand if row.commodity == name)
        shares = random.dirichlet(np.full(len(depots), 8.0)).tolist()
        supply += [
            Supply(f"N{depot}", name, float(round(total * share)))
            for depot, share in zip(depots, shares, strict=True)
        ]
    case = Case(
        nodes=tuple(
            Node(f"N{index}", x / _KM_A_DEGREE, y / _KM_A_DEGREE, "", index in helipads)
            for index, (x, y) in enumerate(points.tolist())
        ),
        arcs=(*roads, *flights),
        modes=(Mode("truck", 1.0, 12.0), Mode("helicopter", 4.0, 4.0)),
        commodities=_COMMODITIES,
        supply=tuple(supply),
        demand=tuple(demand),
        earthquakes=(Earthquake("E", 1.0, 80.0),),
    )
    return replace(with_impacts(case, impacts, seed), name=f"city-{nodes}-{impacts}")


def with_impacts(case: Case, count: int, seed: int) -> Case:
    return draw_random_impacts(case, RandomImpactSettings(count, (0.1, 0.7), 0.05, seed)).apply(
        case
    )


def add_city_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--nodes", type=int, default=300, help="of the seeded city")
    parser.add_argument("--impacts", type=int, default=20, help="of the seeded city")
    parser.add_argument("--seed", type=int, default=1)


def city_of(options: argparse.Namespace) -> Case:
    return city(options.nodes, options.impacts, seed=options.seed)
