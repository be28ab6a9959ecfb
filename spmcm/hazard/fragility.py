"""Fragility: the damage that a given ground motion does to buildings and bridges."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from spmcm.hazard.assumptions import DAMAGE_STATES, AssumptionValues
from spmcm.projection import Array


def damage_exceedance(intensity: ArrayLike, vulnerability: ArrayLike, grade: float) -> Array:
    """The share of buildings at this EMS-98 damage grade or worse, by RISK-UE's method."""
    effective_intensity = np.add(intensity, 6.25 * np.asarray(vulnerability))
    mean_grade = 2.5 * (1 + np.tanh((effective_intensity - 13.1) / 2.3))
    shape = np.clip(
        8 * (0.007 * mean_grade**3 - 0.0525 * mean_grade**2 + 0.2875 * mean_grade), 1e-9, 8 - 1e-9
    )
    # The upper tail of Beta(r, 8 - r), as the lower tail of its mirror image.
    share: Array = betainc(8 - shape, shape, 1 - grade / 6)
    return share


def bridge_capacity_shares(
    acceleration: Array, kinds: list[int], strength_residuals: Array, assumed: AssumptionValues
) -> Array:
    """The share of each bridge's capacity that is left, by Hazus's lognormal fragility curves.

    The last axis of each array runs over the bridges.

    Args:
        acceleration: Spectral acceleration at 1 s, in g.
        kinds: Each bridge's key in BRIDGE_FRAGILITY.
        strength_residuals: A standard normal draw for each bridge, which sets its strength against
            all four damage states at once.
    """
    shares = np.ones_like(acceleration)
    strength = np.exp(assumed["bridge_beta"] * strength_residuals)
    for state in DAMAGE_STATES:
        medians = np.array([assumed[f"HWB{kind}_{state}"] for kind in kinds])
        shares[acceleration > medians * strength] = assumed[f"left_{state}"] / 100
    return shares
