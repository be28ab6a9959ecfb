"""Published ground-motion models and intensity prediction equations.

Intensity is on the Modified Mercalli scale, acceleration is in g, and distances are in km.
"""

import math
from dataclasses import dataclass

import numpy as np

from spmcm.projection import Array

# What the equation for acceleration was fitted to, and the narrower range of that for intensity.
MAGNITUDES = (4.0, 8.0)
INTENSITY_MAGNITUDES = (5.0, 7.9)
FURTHEST_KM = 200.0

_CM_PER_S2 = 980.665


def intensity_from_rupture(magnitude: float, km: Array) -> tuple[Array, Array]:
    """Median intensity and its sigma at a rupture distance (Allen, Wald and Worden 2012)."""
    saturation = 1 + 0.813 * math.exp(magnitude - 5)
    median = 3.950 + 0.913 * magnitude - 1.107 * np.log(np.hypot(km, saturation))
    return median, 0.72 + 0.23 / (1 + (km / 44.7) ** 2)


def intensity_from_hypocentre(magnitude: float, km: Array) -> tuple[Array, Array]:
    """Median intensity and its sigma at a hypocentral distance (Allen, Wald and Worden 2012)."""
    saturation = 2.042 * math.exp(magnitude - 5) - 0.209
    median = 2.085 + 1.428 * magnitude - 1.402 * np.log(np.hypot(km, saturation))
    return median + 0.078 * np.log(np.maximum(km, 50) / 50), 0.82 + 0.37 / (1 + (km / 22.9) ** 2)


@dataclass(frozen=True)
class Coefficients:
    """One row of Akkar, Sandıkkaya and Bommer 2014, under the paper's symbols."""

    a1: float
    a3: float
    a4: float
    b1: float
    b2: float
    # The within-event and between-event standard deviations of the natural logarithm.
    phi: float
    tau: float

    @property
    def sigma(self) -> float:
        """The total standard deviation of the logarithm, within-event and between-event."""
        return math.hypot(self.phi, self.tau)


@dataclass(frozen=True)
class GroundMotionModel:
    """PGA and spectral acceleration at 1 s in a strike-slip earthquake, for one distance metric."""

    peak: Coefficients
    one_second: Coefficients

    def median(self, measure: Coefficients, magnitude: float, km: Array, vs30: Array) -> Array:
        """The median acceleration at these distances, with the nonlinear site term for each `vs30`.

        `measure` is the intensity measure: the model's `peak` or its `one_second`.
        """
        pga_rock = _median_on_rock(self.peak, magnitude, km)
        vs30_ratio = np.minimum(vs30, 1000) / 750
        softness = vs30_ratio**3.2
        nonlinear_term = np.log((pga_rock + 2.5 * softness) / ((pga_rock + 2.5) * softness))
        site_term = measure.b1 * np.log(vs30_ratio) + np.where(
            vs30_ratio < 1, measure.b2 * nonlinear_term, 0
        )
        on_site: Array = _median_on_rock(measure, magnitude, km) * np.exp(site_term)
        return on_site


def _median_on_rock(row: Coefficients, magnitude: float, km: Array) -> Array:
    excess = magnitude - 6.75
    magnitude_term = (0.0029 if excess <= 0 else -0.5096) * excess + row.a3 * (8.5 - magnitude) ** 2
    median: Array = np.exp(
        row.a1 + magnitude_term + (row.a4 + 0.2529 * excess) * np.log(np.hypot(km, 7.5))
    )
    return median


JOYNER_BOORE_MODEL = GroundMotionModel(
    Coefficients(1.85329, -0.02807, -1.23452, -0.41997, -0.28846, 0.6201, 0.3501),
    Coefficients(0.52349, -0.14345, -0.81838, -1.01331, -0.28702, 0.6787, 0.3943),
)
EPICENTRAL_MODEL = GroundMotionModel(
    Coefficients(2.52977, -0.05496, -1.31001, -0.41997, -0.28846, 0.6375, 0.3581),
    Coefficients(0.94162, -0.16069, -0.86109, -1.01331, -0.28702, 0.6922, 0.3965),
)


def acceleration_from_intensity(intensity: Array) -> Array:
    """Spectral acceleration at 1 s, by inverting the conversion equation of Worden et al. 2012."""
    low_branch = (intensity - 2.50) / 1.51
    logarithm = np.where(low_branch <= 1.65, low_branch, (intensity - 0.20) / 2.90)
    acceleration: Array = 10**logarithm / _CM_PER_S2
    return acceleration
