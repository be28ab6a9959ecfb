"""Timetables of random cases, replayed by the independent checker."""

import copy
from collections import Counter
from dataclasses import replace

import pytest

import spmcm
from spmcm.case.rows import ArcRule
from tests.timetable.checker import faults
from tests.timetable.fleets import checked, random_fleets, random_network, road, with_fleet


def _features(case, timetable):
    working = timetable.working
    stops = [stop for vehicle in working for stop in vehicle.stops]
    used = {leg.arc for stop in stops for leg in stop.legs}
    found = {
        "transfer": any(stop.onward for stop in stops),
        "ban on a used road": any(not r.allowed and r.arc in used for r in case.arc_rules),
        "one-way": any(not case.arc[arc].two_way for arc in used),
        "mixed cargo": any(len(stop.load) > 1 for stop in stops),
        "several stops": any(len(trip) > 2 for vehicle in working for trip in vehicle.trips),
        "several fleets": len({vehicle.fleet for vehicle in working} - {None}) > 1,
        "no fleet": any(vehicle.fleet is None for vehicle in working),
        "straight flight": any(stop.km and not stop.legs for stop in stops),
        "stranded": any(vehicle.stranded for vehicle in timetable.vehicles),
        "queue": any(stop.queued for stop in stops),
    }
    return {name for name in found if found[name]} | {u.cause for u in timetable.undelivered}


def replay(seeds):
    """Counts how often each feature came up."""
    seen = Counter()
    for seed in seeds:
        network = random_network(seed)
        plan = spmcm.solve(network, "E").earthquakes["E"]
        for variant in range(4):
            case = random_fleets(network, 10 * seed + variant)
            for impact in ("", "i0"):
                timetable = checked(case, impact, plan)
                seen.update(_features(case, timetable))
                if not case.fleet and timetable.hours is None:
                    assert not timetable.undelivered, (seed, variant)
    return seen


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_random_timetables_can_be_driven():
    seen = replay(range(30))
    rare = {"too small": seen.pop("too small"), "no bay": seen.pop("no bay")}
    # Ten features, and cargo left for want of time and of a vehicle.
    assert len(seen) == 12
    assert min(seen.values()) >= 5, seen
    assert min(rare.values()) >= 1


def test_plans_made_for_their_fleet_can_be_driven():
    for seed in range(8):
        case = random_fleets(random_network(seed), seed)
        plan = spmcm.solve(case, "E").earthquakes["E"]
        for impact in ("", "i1"):
            checked(case, impact, plan)


def test_the_order_of_rows_changes_nothing():
    case = random_fleets(random_network(14), 140)
    turned = replace(case, **{t: getattr(case, t)[::-1] for t in ("nodes", "arcs", "fleet")})
    assert checked(case).working
    assert checked(case) == checked(turned)


@pytest.fixture(scope="module")
def relay():
    arcs = [road("S-T"), road("T-D", mode="helicopter")]
    fleet = [("truck", "S", 1), ("helicopter", "T", 1)]
    case = with_fleet(arcs, {"S": 4}, {"D": 4}, fleet, 2, 10, shifts="T")
    return case, checked(case).to_json()


def _stop(vehicle, index, **changes):
    return lambda record: record["vehicles"][vehicle]["stops"][index].update(changes)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (_stop(0, 1, arrive=5), "arrives too soon"),
        (_stop(0, 0, depart=1), "leaves S too soon"),
        (_stop(0, 1, legs=[]), "jumps"),
        (_stop(0, 0, load={"aid": 11}), "over its payload"),
        (_stop(1, 0, arrive=0), "before it is there"),
        (_stop(1, 1, depart=121), "not empty by the end"),
        (lambda record: record["vehicles"].pop(), "gains"),
    ],
)
def test_the_checker_finds_a_spoilt_timetable(relay, spoil, fault):
    case, record = relay[0], copy.deepcopy(relay[1])
    spoil(record)
    assert fault in " ".join(faults(case, record, {("S", "aid"): 4}))


def test_the_checker_finds_two_vehicles_at_one_bay():
    case = with_fleet([road("S-D")], {"S": 20}, {"D": 20}, [("truck", "S", 2)], 2, 10)
    record = checked(case).to_json()
    one_bay = replace(case, nodes=tuple(replace(node, bays=1.0) for node in case.nodes))
    assert "more vehicles than bays at D" in " ".join(faults(one_bay, record, {("S", "aid"): 20}))


@pytest.mark.parametrize(
    ("changes", "rules", "fault"),
    [
        ({"capacity": 3.0}, (), "over its capacity"),
        ({"capacity": 0.0}, (), "cannot take"),
        ({"source": "T", "target": "S", "two_way": False}, (), "cannot take"),
        ({}, (ArcRule("S-T", "aid", False),), "banned"),
    ],
)
def test_the_checker_finds_a_road_that_cannot_be_used(relay, changes, rules, fault):
    case, record = relay
    case = replace(case, arcs=(replace(case.arcs[0], **changes), case.arcs[1]), arc_rules=rules)
    assert fault in " ".join(faults(case, record, {("S", "aid"): 4}))
