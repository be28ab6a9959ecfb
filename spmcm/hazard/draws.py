"""Monte Carlo realisations of one earthquake: which roads close, and how many are displaced."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from spmcm.case.case import Case
from spmcm.errors import CaseError, Problem
from spmcm.hazard.assumptions import AssumptionValues, assumption_values
from spmcm.hazard.exposure import Assets, collect_assets, vulnerability_of
from spmcm.hazard.fragility import bridge_capacity_shares, damage_exceedance
from spmcm.hazard.residuals import draw_residuals, stratified_quantiles
from spmcm.hazard.sources import Source
from spmcm.i18n import _
from spmcm.projection import Array

# Debris is read from a table at these intensities, since a city has millions of segments to read.
_INTENSITY_STEP = 0.02
_INTENSITIES = np.arange(0, 14 + _INTENSITY_STEP / 2, _INTENSITY_STEP)


@dataclass(frozen=True)
class Draws:
    """Equally likely realisations of the damage, each of which becomes an impact.

    `blocked`, `bridges_left` and `displaced` have a row for each impact. Their columns follow the
    streets, bridges and sites of `assets`.
    """

    assets: Assets
    # The median intensity at each of the assets' locations.
    intensity: Array
    blocked: Array
    # The share of each bridge's capacity that is left.
    bridges_left: Array
    displaced: Array

    def __len__(self) -> int:
        return len(self.blocked)

    @cached_property
    def bridges_down(self) -> Array:
        """How many bridges carry nothing, in each impact."""
        counts: Array = (self.bridges_left == 0).sum(axis=1)
        return counts

    def sort_by_severity(self) -> "Draws":
        """Sort the mildest first: by people displaced, then bridges down, then streets blocked."""
        losses = (self.displaced.sum(axis=1), self.bridges_down, self.blocked.sum(axis=1))
        order = np.lexsort(losses[::-1])
        rows = (self.blocked[order], self.bridges_left[order], self.displaced[order])
        return Draws(self.assets, self.intensity, *rows)

    def closing_chances(self) -> dict[str, float]:
        """The share of the impacts in which each arc is closed, by its id."""
        return self._by_arc(self.blocked.mean(axis=0), (self.bridges_left == 0).mean(axis=0))

    def mean_shares(self) -> dict[str, float]:
        """The mean share of its capacity that each arc has left, by its id."""
        return self._by_arc(1 - self.blocked.mean(axis=0), self.bridges_left.mean(axis=0))

    def _by_arc(self, street_values: Array, bridge_values: Array) -> dict[str, float]:
        parts = self.assets.streets + self.assets.bridges
        figures = street_values.tolist() + bridge_values.tolist()
        return {arc: figure for part, figure in zip(parts, figures, strict=True) for arc in part}


@dataclass(frozen=True)
class _ExposureArrays:
    """The columns of the exposure table, with each site as its index in `Assets.sites`."""

    site: Array
    people: Array
    buildings: Array
    vulnerability: Array


def draw_damage(
    case: Case, source: Source, count: int, rng: np.random.Generator, batches: int = 1
) -> Draws:
    """Sample `count` ground-motion fields, and the damage that each does.

    The sample is made of `batches` independent parts, each stratified from mild to severe.
    """
    assumed = assumption_values(case)
    assets = collect_assets(case, assumed)
    locations, exposure = assets.locations, _read_exposure(case, assets, assumed)
    if not len(locations.km):
        cause = _("The case has no roads and no people for shaking to harm.")
        raise CaseError(Problem(cause, _("Add people and buildings first.")))
    motion = source.motion(assets.projection, locations.km, locations.vs30, assumed)
    median, scatter = motion.intensity + locations.amplification, assumed["scatter"] / 100
    quantiles = stratified_quantiles(count, batches, rng)
    residuals = draw_residuals(
        locations.km, motion.between_event_share, assumed["correlation_range"], quantiles, rng
    )

    def intensity(where: slice, impacts: int | slice = slice(None)) -> Array:
        deviation = scatter * motion.intensity_sigma[where] * residuals.at(where, impacts)
        mmi: Array = np.clip(median[where] + deviation, 1, 12)
        return mmi

    on_bridges = assets.bridge_slice
    log_residuals = scatter * motion.acceleration_sigma[on_bridges] * residuals.at(on_bridges)
    acceleration = motion.acceleration[on_bridges] * np.exp(log_residuals)
    strength_residuals = rng.standard_normal(acceleration.shape)
    bridges_left = bridge_capacity_shares(
        acceleration, assets.bridge_kinds, strength_residuals, assumed
    )

    debris_shares, nearest = _debris_curves(assets, exposure, assumed)
    blocked = np.zeros((count, len(assets.streets)), dtype=bool)
    displaced = np.zeros((count, len(assets.sites)))
    for impact in range(count):
        column = np.rint(intensity(assets.segment_slice, impact) / _INTENSITY_STEP).astype(int)
        blockages = assets.segment_blockages * debris_shares[nearest, column]
        # Blockages fall as a Poisson process, so cutting a street in two changes nothing.
        expected = np.bincount(assets.segment_street, blockages, len(assets.streets))
        blocked[impact] = rng.exponential(size=len(expected)) < expected
        mmi = intensity(assets.site_slice, impact)[exposure.site]
        share = damage_exceedance(mmi, exposure.vulnerability, assumed["displaced_grade"])
        displaced[impact] = np.bincount(exposure.site, exposure.people * share, len(assets.sites))
    return Draws(assets, median, blocked, bridges_left, displaced)


def _read_exposure(case: Case, assets: Assets, assumed: AssumptionValues) -> _ExposureArrays:
    indices = {site: index for index, site in enumerate(assets.sites)}
    # Buildings are counted by their residents at any site where some row does not count them.
    uncounted = {row.node for row in case.exposure if row.buildings is None}
    rows = [
        (
            indices[row.node],
            row.people,
            row.people if row.node in uncounted else row.buildings,
            vulnerability_of(row, assumed),
        )
        for row in case.exposure
    ]
    site, *figures = np.array(sorted(rows), dtype=float).reshape(-1, 4).T
    return _ExposureArrays(site.astype(int), *figures)


def _debris_curves(
    assets: Assets, exposure: _ExposureArrays, assumed: AssumptionValues
) -> tuple[Array, Array]:
    """The share of buildings that shed debris, by site and intensity; and each segment's site."""
    grade, segments = assumed["debris_grade"], assets.locations.km[assets.segment_slice]
    totals = np.bincount(exposure.site, exposure.buildings, len(assets.sites))
    if not totals.any():
        usual = damage_exceedance(_INTENSITIES, assumed["vulnerability"], grade)
        return usual[np.newaxis], np.zeros(len(segments), dtype=int)
    indices, kinds = np.unique(exposure.vulnerability.round(3), return_inverse=True)
    mix = np.zeros((len(totals), len(indices)))
    np.add.at(mix, (exposure.site, kinds), exposure.buildings)
    built = totals > 0
    curves = damage_exceedance(_INTENSITIES, indices[:, np.newaxis], grade)
    nearest = KDTree(assets.locations.km[assets.site_slice][built]).query(segments)[1]
    return (mix[built] / totals[built, np.newaxis]) @ curves, nearest
