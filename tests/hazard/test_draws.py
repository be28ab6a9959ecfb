"""Sampled frequencies and correlations against their formulas. Every draw is seeded."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from spmcm.case.rows import Node
from spmcm.case.rows.shaking import Assumption
from spmcm.hazard.assumptions import assumption_values
from spmcm.hazard.draws import draw_damage
from spmcm.hazard.exposure import collect_assets
from spmcm.hazard.fragility import damage_exceedance
from spmcm.hazard.losses import road_chances
from spmcm.hazard.residuals import draw_residuals, stratified_quantiles
from spmcm.hazard.sources import ShakingMap
from tests.cases import arc
from tests.hazard.grids import town

COUNT = 4000
STILL = (Assumption("scatter", 0),)


def uniform(intensity, acceleration=0.334, sigmas=(0.8, 0.7)):
    return ShakingMap("", np.array([[29.0, 41.0]]), np.array([[intensity, acceleration, *sigmas]]))


def drawn(case, source, count=COUNT):
    return draw_damage(case, source, count, np.random.default_rng(7))


def near(chance):
    """Within four standard errors."""
    return pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / COUNT))


@pytest.mark.parametrize("others", [0, 6000])
def test_shaking_is_correlated_as_the_formula_says_also_on_the_coarse_grid(others):
    rng, distances = np.random.default_rng(3), [0.0, 1.0, 3.0, 8.0, 60.0]
    points = np.vstack([[(km, 0) for km in distances], rng.uniform(0, 8, (others, 2))])
    field = draw_residuals(points, 0.25, 25.7, stratified_quantiles(COUNT, 1, rng), rng)
    deviations = field.at(slice(5))
    expected = [0.25 + 0.75 * math.exp(-3 * km / 25.7) for km in distances]
    assert np.corrcoef(deviations.T)[0] == pytest.approx(expected, abs=0.045)
    assert deviations.std(axis=0) == pytest.approx(1, abs=0.04)
    assert deviations.mean(axis=0) == pytest.approx(0, abs=0.05)
    assert field.by_cell.shape[1] <= 1200


def test_ten_impacts_have_one_in_each_tenth_of_the_range():
    rng = np.random.default_rng(1)
    field = draw_residuals(np.zeros((1, 2)), 0.25, 25.7, stratified_quantiles(10, 1, rng), rng)
    assert (norm.cdf(field.by_cell[:, 0]) * 10).astype(int).tolist() == list(range(10))


def test_a_bridge_fails_as_often_as_its_curve_and_the_scatter_say():
    left = drawn(town(), uniform(7)).bridges_left[:, 0]
    for share, median in ((0, 0.45), (0.29, 0.35), (0.75, 0.25)):
        chance = norm.cdf(math.log(0.334 / median) / math.hypot(0.6, 0.7))
        assert (left <= share).mean() == near(chance)


def test_the_displaced_follow_people_buildings_and_amplification():
    case = town()
    case = replace(case, nodes=(*case.nodes[:3], replace(case.nodes[3], amplification=0.5)))
    still = drawn(replace(case, assumptions=STILL), uniform(7.6), 2).displaced[0]
    assert still == pytest.approx([5160, 20_000 * damage_exceedance(8.1, 0.58, 2)], rel=2e-3)
    felt = 7.6 + 0.8 * norm.ppf((np.arange(1000) + 0.5) / 1000)
    mean = 10_000 * damage_exceedance(felt, 0.74, 2).mean()
    assert drawn(case, uniform(7.6)).displaced[:, 0].mean() == pytest.approx(mean, rel=0.01)


def test_a_street_cut_in_two_is_open_as_often_as_the_whole_one():
    def street(ends, km):
        return replace(arc(ends), length_km=km, road_class="residential")

    chance = math.exp(-4 * 1.2 * damage_exceedance(8.6, 0.58, 3))
    for arcs in ([street("S-A", 1.2)], [street("S-J", 0.3), street("J-A", 0.9)]):
        case = town(arcs=arcs, exposure=(), assumptions=STILL)
        assert (~drawn(case, uniform(8.6)).blocked.any(axis=1)).mean() == near(chance)


def test_debris_follows_the_nearest_buildings_and_the_class_of_road():
    chances = drawn(town(assumptions=STILL), uniform(8)).closing_chances()
    assert chances["J-A"] == near(1 - math.exp(-4 * damage_exceedance(8, 0.74, 3)))
    assert "S-B" not in chances
    assert chances["J-B"] < chances["J-A"] / 4


def test_a_tunnel_gets_no_debris_and_a_strengthened_bridge_stays_open():
    bridge, street, other, _flight = town().arcs
    arcs = [replace(bridge, damage_proof=True), replace(street, name="Avrasya Tüneli")]
    case = town(arcs=[*arcs, replace(other, name="Tunnel Road")])
    chances = road_chances(case, drawn(case, uniform(10, 2.0), 100))
    assert [arc for arc, chance in chances.items() if chance] == ["J-B"]


def test_pieces_are_one_bridge_unless_a_name_a_class_or_a_site_parts_them():
    def span(ends, name="", kind="yes"):
        return replace(arc(ends), bridge=kind, name=name)

    arcs = [span("1-2"), span("2-3"), span("3-4", kind="HWB28"), span("5-6", "X"), span("6-7", "Y")]
    arcs += [span("8-A"), span("A-9"), span("9-A"), arc("S-J"), arc("J-S"), span("J-B", kind="no")]
    case = town(arcs=arcs)
    case = replace(
        case, nodes=(*case.nodes, *(Node(str(n), 29, 41 + n / 99) for n in range(1, 10)))
    )
    assets = collect_assets(case, assumption_values(case))
    assert assets.bridges == [
        ("1-2", "2-3"),
        ("3-4",),
        ("5-6",),
        ("6-7",),
        ("8-A",),
        ("9-A", "A-9"),
    ]
    assert assets.bridge_kinds[:2] == [17, 28]
    assert assets.streets == [("J-B",), ("J-S", "S-J")]
