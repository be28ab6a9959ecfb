"""The equations against figures worked by hand from their papers, and against pygmm."""

import numpy as np
import pytest
from scipy.special import ndtri

from spmcm.case.case import Case
from spmcm.hazard import ground_motion
from spmcm.hazard.assumptions import assumption_values
from spmcm.hazard.fragility import bridge_capacity_shares, damage_exceedance
from spmcm.hazard.sources import Rupture
from spmcm.projection import AzimuthalProjection

USUAL = assumption_values(Case())


def test_an_m75_at_12_km_gives_the_worked_values():
    km, vs30, model = np.array([12.0]), np.array([350.0]), ground_motion.JOYNER_BOORE_MODEL
    median, sigma = ground_motion.intensity_from_rupture(7.5, km)
    assert (median[0], sigma[0]) == pytest.approx((7.71, 0.9345), abs=0.005)
    assert model.median(model.peak, 7.5, km, vs30) == pytest.approx(0.299, abs=5e-4)
    assert model.median(model.one_second, 7.5, km, vs30) == pytest.approx(0.334, abs=5e-4)


def test_intensity_from_a_hypocentre_has_a_term_beyond_50_km():
    # M6: 2.085 + 8.568 - 1.402 ln hypot(R, 5.342), and 0.078 ln 2 more at 100 km.
    median, sigma = ground_motion.intensity_from_hypocentre(6, np.array([22.9, 100.0]))
    assert median == pytest.approx([6.226, 4.249], abs=1e-3)
    assert sigma[0] == pytest.approx(0.82 + 0.37 / 2)


@pytest.mark.parametrize(
    ("model", "distance"),
    [(ground_motion.JOYNER_BOORE_MODEL, "dist_jb"), (ground_motion.EPICENTRAL_MODEL, "dist_epi")],
)
def test_acceleration_agrees_with_pygmm(model, distance):
    import pygmm

    rng = np.random.default_rng(1)
    for magnitude, km, vs30 in rng.uniform((4, 0, 150), (8, 200, 1200), (40, 3)):
        scenario = pygmm.Scenario(mag=magnitude, v_s30=vs30, mechanism="SS", **{distance: km})
        theirs = pygmm.AkkarSandikkayaBommer2014(scenario)
        ours = [
            model.median(measure, magnitude, np.array(km), np.array(vs30))
            for measure in (model.peak, model.one_second)
        ]
        assert ours == pytest.approx([theirs.pga, theirs.interp_spec_accels([1.0])[0]], rel=1e-6)
        assert model.one_second.sigma == pytest.approx(theirs.interp_ln_stds([1.0])[0], abs=1e-3)


def test_acceleration_from_intensity_undoes_both_of_wordens_lines():
    felt = np.array([2.50 + 1.51 * 1, 0.20 + 2.90 * 2.5])
    assert ground_motion.acceleration_from_intensity(felt) * 980.665 == pytest.approx([10, 10**2.5])


def test_buildings_give_the_worked_shares():
    shares = damage_exceedance(7.6, [USUAL[f"class_{letter}"] for letter in "BCD"], 2)
    assert shares == pytest.approx([0.516, 0.170, 0.038], abs=5e-4)


def test_bridges_give_the_worked_shares():
    strength_residuals = np.tile(ndtri((np.arange(2000) + 0.5) / 2000), (2, 1)).T
    left = bridge_capacity_shares(
        np.full(strength_residuals.shape, 0.334), [17, 28], strength_residuals, USUAL
    )
    assert (left == 0).mean(axis=0) == pytest.approx([0.31, 0.02], abs=0.005)
    assert set(left.ravel()) == {0, 0.29, 0.75, 1}


@pytest.mark.parametrize("lon", [29.0, 179.9])
def test_distance_is_to_the_nearest_point_of_the_fault_even_across_the_antimeridian(lon):
    # 0.1085° of latitude is 12 km at the equator.
    fault = Rupture(7.5, ((lon - 0.5, 0.0), ((lon + 0.5 + 180) % 360 - 180, 0.0)))
    projection = AzimuthalProjection(lon, 0.1)
    motion = fault.motion(projection, projection.km([(lon, 0.10852)]), np.array([350.0]), USUAL)
    assert (motion.intensity[0], motion.acceleration[0]) == pytest.approx((7.71, 0.334), abs=0.004)
