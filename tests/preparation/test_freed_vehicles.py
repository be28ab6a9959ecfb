"""A strengthened road frees the vehicles that its closing would strand."""

import random
from dataclasses import replace
from itertools import combinations

import pytest
from pytest import approx

import spmcm
from spmcm.case.rows import Fleet, Override
from spmcm.model.preparation.investments import Investments
from spmcm.solver.preparation import choice
from tests.cases import random_case
from tests.cases import with_fleet as with_random_fleet
from tests.timetable.fleets import road, with_fleet


@pytest.fixture(params=["one program", "routes"])
def either_search(request, monkeypatch):
    if request.param == "routes":
        monkeypatch.setattr(choice, "MAX_MIP_COLUMNS", 0)
        monkeypatch.setattr(choice, "MAX_LP_COLUMNS", 0)


def yards(hours=1.0):
    """Two trucks wait behind two fallen bridges, and one behind a third. No cargo crosses any.

    The site is 10 minutes from the depot, so each truck that gets out moves 30 in the hour.
    """
    bridges = {"Y-M": 4.0, "M-S": 4.0, "Z-S": 5.0}
    arcs = [replace(road(ends, 0.1), retrofit_cost=cost) for ends, cost in bridges.items()]
    fleet = [("truck", "Y", 2), ("truck", "Z", 1)]
    case = with_fleet([road("S-D"), *arcs], {"S": 100}, {"D": 100}, fleet, hours)
    down = (Override(kind="capacity", earthquake="E", target=arc, value=0.0) for arc in bridges)
    return replace(case, overrides=tuple(down))


@pytest.mark.usefixtures("either_search")
@pytest.mark.parametrize(
    ("hours", "budget", "roads", "unmet"),
    [
        (1.0, 4, (), 100),
        (1.0, 7, ("Z-S",), 70),
        (1.0, 9, ("Y-M", "M-S"), 40),
        (1.0, 13, ("Y-M", "M-S", "Z-S"), 10),
        (None, 7, ("Z-S",), 0),
    ],
)
def test_bridges_are_strengthened_for_the_trucks_behind_them(hours, budget, roads, unmet):
    found = spmcm.prepare(yards(hours), budget)
    assert (found.retrofitted, found.status, found.gap) == (roads, "optimal", 0)
    assert found.after.service["aid"].shortage == approx(unmet)


def test_no_optimum_is_claimed_if_the_branches_run_out(monkeypatch):
    monkeypatch.setattr("spmcm.analysis.preparation.planning._MOST_BRANCHES", 1)
    found = spmcm.prepare(yards(), 9)
    best = spmcm.solve(Investments({}, ("Y-M", "M-S")).apply_to(yards())).overall_cost
    assert found.status == "stopped"
    assert found.overall_cost * (1 - found.gap) <= best


def broken_network(seed):
    """A random case with fleets, in which three roads that can be strengthened are closed."""
    rng = random.Random(seed)
    case = with_random_fleet(random_case(seed, nodes=6, impacts=2), seed)
    weak = rng.sample([arc.id for arc in case.arcs if arc.capacity], 3)
    name = case.earthquakes[0].id
    return replace(
        case,
        arcs=tuple(replace(a, retrofit_cost=10.0) if a.id in weak else a for a in case.arcs),
        fleet=(*case.fleet, Fleet("far", case.arc[weak[0]].mode, case.arc[weak[0]].source, 1, 9.0)),
        modes=tuple(replace(mode, speed_kmh=mode.speed_kmh or 30.0) for mode in case.modes),
        overrides=(
            *(row for row in case.overrides if row.target not in weak),
            *(Override(kind="capacity", earthquake=name, target=arc, value=0.0) for arc in weak),
        ),
    ), weak


@pytest.mark.usefixtures("either_search")
@pytest.mark.parametrize("seed", [1, 2, 4, 184])
def test_the_choice_is_the_best_of_all_sets_of_roads(seed):
    case, weak = broken_network(seed)
    sets = (roads for count in range(3) for roads in combinations(weak, count))
    best = min(spmcm.solve(Investments({}, roads).apply_to(case)).overall_cost for roads in sets)
    found = spmcm.prepare(case, 20)
    assert (found.status, found.overall_cost) == ("optimal", approx(best))
