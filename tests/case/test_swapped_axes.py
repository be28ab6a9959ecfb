"""The warning for swapped longitude and latitude, which around Istanbul are both in range."""

from dataclasses import replace

import pytest

from spmcm import check
from spmcm.files.examples import avcilar
from tests.cases import random_case


def swapped(case, *only):
    nodes = (
        replace(n, lon=n.lat, lat=n.lon) if not only or n.id in only else n for n in case.nodes
    )
    return replace(case, nodes=tuple(nodes))


def keeping(clue):
    arcs = avcilar().arcs
    if clue != "geometry":
        arcs = tuple(replace(arc, geometry="") for arc in arcs)
    if clue != "lengths":
        arcs = tuple(replace(arc, length_km=None) for arc in arcs)
    return replace(avcilar(), arcs=arcs, backdrop=avcilar().backdrop * (clue == "backdrop"))


def warned_rows(case):
    return [problem.row for problem in check(case) if problem.code == "swapped"]


@pytest.mark.parametrize("clue", ["geometry", "backdrop", "lengths"])
def test_a_whole_table_is_told_by_any_one_clue(clue):
    assert (warned_rows(keeping(clue)), warned_rows(swapped(keeping(clue)))) == ([], [2])


def test_one_row_is_told_by_the_others():
    assert warned_rows(swapped(keeping("nothing"), "D3")) == [4]


def test_a_latitude_out_of_range():
    case = keeping("nothing")
    tokyo = replace(case, nodes=tuple(replace(n, lon=n.lon + 111) for n in case.nodes))
    assert (warned_rows(tokyo), warned_rows(swapped(tokyo))) == ([], [2])


def test_a_distant_depot_and_invented_lengths_are_not_swaps():
    first, *rest = avcilar().nodes
    ankara = replace(first, lon=32.85, lat=39.93)
    assert not warned_rows(replace(keeping("backdrop"), nodes=(ankara, *rest)))
    assert not any(warned_rows(random_case(seed)) for seed in range(30))
