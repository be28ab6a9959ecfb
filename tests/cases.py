"""Cases for tests: tiny ones written in a line each, and seeded random ones."""

import random
from dataclasses import replace
from pathlib import Path

from spmcm.case.case import Case
from spmcm.case.rows import (
    Arc,
    ArcRule,
    Commodity,
    Demand,
    Earthquake,
    Fleet,
    Impact,
    Mode,
    Node,
    Override,
    Probability,
    Supply,
)

FIXTURES = Path(__file__).parent / "fixtures"


def arc(ends, cost=1.0, capacity=1000.0, mode="truck", two_way=False):
    """arc("A-B") runs from A to B. Text after a second dash only makes the id unique."""
    source, target = ends.split("-")[:2]
    return Arc(ends, source, target, mode, capacity, 1.0, two_way, cost)


def tiny(arcs, supply, demand, *, impacts=None, shifts="", first_pct=100.0, aid=None, **tables):
    """One commodity "aid" and one earthquake "E".

    `impacts` maps an id to (probability, capacity %, demand %). A unit short costs 100 unless
    `aid` says otherwise.
    """
    impacts = impacts or {"I": (1.0, 100.0, 100.0)}
    names = sorted({*supply, *demand, *(end for a in arcs for end in (a.source, a.target))})
    rows = {
        "nodes": [
            Node(name, 29 + i / 100, 41 + i % 2 / 100, mode_shift=name in shifts)
            for i, name in enumerate(names)
        ],
        "arcs": arcs,
        "modes": [Mode("truck", 1.0, 10.0), Mode("helicopter", 2.0, 4.0)],
        "commodities": [Commodity("aid", **{"shortage_cost": 100.0, **(aid or {})})],
        "supply": [Supply(node, "aid", float(amount)) for node, amount in supply.items()],
        "demand": [Demand(node, "aid", float(amount)) for node, amount in demand.items()],
        "earthquakes": [Earthquake("E", 1.0, first_pct)],
        "impacts": [Impact(name, *figures[1:]) for name, figures in impacts.items()],
        "probabilities": [Probability(name, "E", figures[0]) for name, figures in impacts.items()],
    }
    return Case(**{name: tuple(table) for name, table in (rows | tables).items()}, name="tiny")


def random_case(seed, nodes=6, impacts=3):
    """Uses every table, with zero costs, closed arcs and zero probabilities. Earthquake "E"."""
    rng = random.Random(seed)
    names = [f"n{i}" for i in range(nodes)]
    modes = ["truck", "helicopter", "boat"][: rng.randint(1, 3)]
    arcs = [
        Arc(
            f"a{i}",
            *rng.sample(names, 2),
            rng.choice(modes),
            rng.choice([0.0, 15.0, 40.0, 90.0, 200.0]),
            round(rng.uniform(0.5, 5), 2),
            rng.random() < 0.6,
            rng.choice([None, None, None, 0.0, 2.0]),
        )
        for i in range(2 * nodes + 1)
    ]
    commodities = [
        Commodity(
            name,
            rng.choice([8.0, 30.0, 500.0]),
            rng.choice([0.0, 2.0]),
            rng.choice([0.0, 1.5, 6.0]),
            load=rng.choice([1.0, 0.5, 2.0]),
            modes=rng.choice([(), (), tuple(modes[:2])]),
        )
        for name in ["water", "tents"][: rng.randint(1, 2)]
    ]
    supply = [
        Supply(node, c.id, float(rng.randint(0, 150)))
        for c in commodities
        for node in rng.sample(names, 2)
    ]
    demand = [
        Demand(node, c.id, float(rng.randint(5, 80)), rng.choice([None, None, 120.0]))
        for c in commodities
        for node in rng.sample(names, max(2, nodes // 2))
    ]
    weights = [1, *(rng.choice([0, 1, 2, 5]) for _ in range(impacts - 1))]
    ids = [f"i{i}" for i in range(impacts)]
    return Case(
        nodes=tuple(
            Node(n, 29 + rng.random() / 10, 41 + rng.random() / 10, "", rng.random() < 0.4)
            for n in names
        ),
        arcs=tuple(arcs),
        modes=tuple(Mode(mode, i + 1.0, 10.0) for i, mode in enumerate(modes)),
        commodities=tuple(commodities),
        supply=tuple(supply),
        demand=tuple(demand),
        earthquakes=(Earthquake("E", 1.0, rng.choice([50.0, 100.0]), rng.choice([80.0, 100.0])),),
        impacts=tuple(
            Impact(i, float(rng.randint(3, 90)), float(rng.randint(50, 190))) for i in ids
        ),
        probabilities=tuple(
            Probability(i, "E", w / sum(weights)) for i, w in zip(ids, weights, strict=True)
        ),
        arc_rules=tuple(
            ArcRule(a.id, "water", rng.random() < 0.5, rng.choice([None, 1.25]))
            for a in rng.sample(arcs, 2)
        ),
        overrides=(
            Override(kind="capacity", impact=rng.choice(ids), target=arcs[0].id, value=25.0),
            Override(kind="capacity", earthquake="E", target=arcs[1].id, value=0.0),
            Override(kind="supply", target=supply[0].node, commodity="water", value=70.0),
            Override(
                kind="demand", impact=ids[-1], target=demand[0].node, commodity="water", value=95.0
            ),
        ),
        name=f"random-{seed}",
    )


def with_fleet(case, seed):
    """A random case with so few vehicles and hours that they often run out."""
    rng = random.Random(seed)
    modes = [
        replace(
            mode, speed_kmh=rng.choice([10.0, 40.0]), load_minutes=rng.choice([0.0, 12.0, 30.0])
        )
        for mode in case.modes
    ]
    fleet = [
        Fleet(
            f"f{i}", mode.id, case.nodes[0].id, rng.choice([0.0, 1.0, 2.0]), rng.choice([None, 4.0])
        )
        for i, mode in enumerate(rng.choices(modes, k=3))
    ]

    def timed(rows):
        return tuple(replace(row, hours=rng.choice([None, 0.5, 1.0, 3.0])) for row in rows)

    return replace(
        case,
        modes=tuple(modes),
        arcs=tuple(replace(a, speed_kmh=rng.choice([None, None, 5.0])) for a in case.arcs),
        fleet=tuple(fleet),
        earthquakes=timed(case.earthquakes),
        impacts=timed(case.impacts),
    )


def one_truck(hours_now, hours_later):
    """B, 1 km from A, needs 100. A unit takes 0.1 h to drive there and back, and 0.4 h to handle.

    So the truck, which holds 10, moves 20 an hour.
    """
    case = tiny([arc("A-B", two_way=True)], {"A": 100}, {"B": 100})
    return replace(
        case,
        modes=(Mode("truck", 1.0, 10.0, speed_kmh=20.0, load_minutes=12.0),),
        fleet=(Fleet("depot", "truck", "A", 1.0),),
        earthquakes=(replace(case.earthquakes[0], hours=hours_now),),
        impacts=(replace(case.impacts[0], hours=hours_later),),
    )
