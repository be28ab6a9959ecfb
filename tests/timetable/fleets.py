"""Cases with vehicles, and their timetables checked."""

import random
from dataclasses import replace

import spmcm
from spmcm.case.rows import Fleet, Mode
from spmcm.timetable.schedule import make_timetable
from tests.cases import arc, random_case, tiny
from tests.timetable.checker import faults, opening_stock


def road(ends, km=10.0, **more):
    """Two-way unless told. At the 60 km/h of `with_fleet`, a kilometre takes a minute."""
    return replace(arc(ends, **{"two_way": True, **more}), length_km=km)


def with_fleet(arcs, supply, demand, fleet=(), hours=None, load_minutes=0.0, **more):
    """Trucks of 10 and helicopters of 4. `fleet` holds (mode, base, count[, payload]).

    Every road is closed after the damage reports, so whatever is sent is sent now.
    """
    case = tiny(arcs, supply, demand, impacts={"I": (1.0, 0.0, 100.0)}, **more)
    return replace(
        case,
        modes=(
            Mode("truck", 1.0, 10.0, speed_kmh=60.0, load_minutes=load_minutes),
            Mode("helicopter", 2.0, 4.0, speed_kmh=60.0, load_minutes=load_minutes),
        ),
        fleet=tuple(Fleet(f"f{index}", *row) for index, row in enumerate(fleet)),
        earthquakes=(replace(case.earthquakes[0], hours=hours),),
    )


def checked(case, impact="", plan=None):
    """By default of a plan that ignores fleets and bays, so the timetable meets every limit."""
    free = replace(case, fleet=(), nodes=tuple(replace(node, bays=None) for node in case.nodes))
    plan = plan or spmcm.solve(free, "E").earthquakes["E"]
    shipments = plan.impacts[impact].shipments if impact else plan.shipments
    timetable = make_timetable(case, "E", impact, shipments)
    assert list(faults(case, timetable.to_json(), opening_stock(case, plan, impact))) == []
    return timetable


def random_fleets(case, seed):
    """The same case with other vehicles, speeds and hours."""
    rng = random.Random(seed)
    fleet = [
        Fleet(f"{mode.id}{index}", mode.id, rng.choice(case.nodes).id, count, payload)
        for mode in case.modes
        for index in range(rng.choice([0, 0, 1, 2, 3]))
        for count, payload in [(rng.choice([0, 1, 1, 2, 4]), rng.choice([None, 3.0, 25.0]))]
    ]
    limited = {row.mode for row in fleet}
    modes = [
        replace(
            mode,
            payload=rng.choice([7.0, 30.0, 10.0 if mode.id in limited else None]),
            speed_kmh=rng.choice([15.0, 60.0, 30.0 if mode.id in limited else None]),
            load_minutes=rng.choice([0.0, 5.0, 30.0]),
            flies=rng.choice([None, None, None, True, False]),
        )
        for mode in case.modes
    ]

    def timed(rows):
        return tuple(replace(row, hours=rng.choice([None, 0.3, 1.0, 2.0, 8.0])) for row in rows)

    return replace(
        case,
        fleet=tuple(fleet),
        modes=tuple(modes),
        arcs=tuple(replace(a, speed_kmh=rng.choice([None, None, 10.0, 90.0])) for a in case.arcs),
        earthquakes=timed(case.earthquakes),
        impacts=timed(case.impacts),
        nodes=tuple(
            replace(n, bays=rng.choice([None, 1.0, 2.0]) if seed % 2 else None) for n in case.nodes
        ),
    )


def random_network(seed):
    """Shortage is dear and transfers are many, so that cargo goes far and changes mode."""
    case = random_case(seed, nodes=5 + seed % 8, impacts=2)
    more = random_case(seed + 10_000, nodes=len(case.nodes)).arcs
    modes = list(case.mode)
    more = [replace(a, id=f"b{i}", mode=modes[i % len(modes)]) for i, a in enumerate(more)]
    return replace(
        case,
        arcs=(*case.arcs, *more[: seed % 3 * len(more) // 2]),
        nodes=tuple(replace(n, mode_shift=n.mode_shift or seed % 2 == 0) for n in case.nodes),
        commodities=tuple(replace(c, shortage_cost=c.shortage_cost + 90) for c in case.commodities),
    )
