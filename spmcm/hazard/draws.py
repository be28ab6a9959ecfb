"""Many equally likely outcomes of one earthquake: what is closed, and who is displaced."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from spmcm.case.case import Case
from spmcm.errors import CaseError, Problem
from spmcm.hazard.assets import Assets, assets_of, vulnerability_of
from spmcm.hazard.assumptions import Assumed, assumed_in
from spmcm.hazard.damage import bridge_shares, share_damaged
from spmcm.hazard.sampling import draw_residuals, spread_quantiles
from spmcm.hazard.sources import Source
from spmcm.i18n import _
from spmcm.projection import Array

# Debris is read from a table at these intensities, since a city has millions of pieces to read.
_STEP = 0.02
_INTENSITIES = np.arange(0, 14 + _STEP / 2, _STEP)


@dataclass(frozen=True)
class Draws:
    """Each array but the first has a row an impact; its columns follow the lists of `assets`."""

    assets: Assets
    # The median at each of the assets' spots.
    intensity: Array
    blocked: Array
    # The share of each bridge's capacity that is left.
    bridges_left: Array
    displaced: Array

    def __len__(self) -> int:
        return len(self.blocked)

    @cached_property
    def bridges_down(self) -> Array:
        """By impact: how many bridges carry nothing."""
        counts: Array = (self.bridges_left == 0).sum(axis=1)
        return counts

    def by_severity(self) -> "Draws":
        """The mildest first: by people displaced, then by bridges down, then by streets blocked."""
        harm = (self.displaced.sum(axis=1), self.bridges_down, self.blocked.sum(axis=1))
        order = np.lexsort(harm[::-1])
        rows = (self.blocked[order], self.bridges_left[order], self.displaced[order])
        return Draws(self.assets, self.intensity, *rows)

    def closing_chances(self) -> dict[str, float]:
        """By arc: the share of the impacts in which it is shut."""
        return self._by_arc(self.blocked.mean(axis=0), (self.bridges_left == 0).mean(axis=0))

    def mean_shares(self) -> dict[str, float]:
        """By arc: the share of its capacity that is left, on average."""
        return self._by_arc(1 - self.blocked.mean(axis=0), self.bridges_left.mean(axis=0))

    def _by_arc(self, of_streets: Array, of_bridges: Array) -> dict[str, float]:
        parts = self.assets.streets + self.assets.bridges
        figures = of_streets.tolist() + of_bridges.tolist()
        return {arc: figure for part, figure in zip(parts, figures, strict=True) for arc in part}


@dataclass(frozen=True)
class _Homes:
    """The rows of the exposure table."""

    site: Array
    people: Array
    buildings: Array
    vulnerability: Array


def draw(
    case: Case, source: Source, count: int, rng: np.random.Generator, batches: int = 1
) -> Draws:
    """Sample the shaking, then the damage. Each of the `batches` spans the range on its own."""
    assumed = assumed_in(case)
    assets = assets_of(case, assumed)
    spots, homes = assets.spots, _homes(case, assets, assumed)
    if not len(spots.km):
        cause = _("The case has no roads and no people for shaking to harm.")
        raise CaseError(Problem(cause, _("Add people and buildings first.")))
    motion = source.motion(assets.plane, spots.km, spots.vs30, assumed)
    median, scatter = motion.intensity + spots.amplification, assumed["scatter"] / 100
    quantiles = spread_quantiles(count, batches, rng)
    field = draw_residuals(spots.km, motion.common, assumed["correlation_range"], quantiles, rng)

    def intensity(where: slice, impacts: int | slice = slice(None)) -> Array:
        deviation = scatter * motion.intensity_sigma[where] * field.at(where, impacts)
        felt: Array = np.clip(median[where] + deviation, 1, 12)
        return felt

    on_bridges = assets.of_bridges
    stray = scatter * motion.acceleration_sigma[on_bridges] * field.at(on_bridges)
    acceleration = motion.acceleration[on_bridges] * np.exp(stray)
    luck = rng.standard_normal(acceleration.shape)
    bridges_left = bridge_shares(acceleration, assets.bridge_kinds, luck, assumed)

    shedding, nearest = _shedding(assets, homes, assumed)
    blocked = np.zeros((count, len(assets.streets)), dtype=bool)
    displaced = np.zeros((count, len(assets.sites)))
    for impact in range(count):
        column = np.rint(intensity(assets.of_pieces, impact) / _STEP).astype(int)
        blockages = assets.piece_blockages * shedding[nearest, column]
        # Blockages fall as a Poisson process, so cutting a street in two changes nothing.
        expected = np.bincount(assets.piece_street, blockages, len(assets.streets))
        blocked[impact] = rng.exponential(size=len(expected)) < expected
        felt = intensity(assets.of_sites, impact)[homes.site]
        share = share_damaged(felt, homes.vulnerability, assumed["displaced_grade"])
        displaced[impact] = np.bincount(homes.site, homes.people * share, len(assets.sites))
    return Draws(assets, median, blocked, bridges_left, displaced)


def _homes(case: Case, assets: Assets, assumed: Assumed) -> _Homes:
    places = {site: place for place, site in enumerate(assets.sites)}
    # Buildings are counted by their residents at any site where some row does not count them.
    uncounted = {row.node for row in case.exposure if row.buildings is None}
    rows = [
        (
            places[row.node],
            row.people,
            row.people if row.node in uncounted else row.buildings,
            vulnerability_of(row, assumed),
        )
        for row in case.exposure
    ]
    site, *figures = np.array(sorted(rows), dtype=float).reshape(-1, 4).T
    return _Homes(site.astype(int), *figures)


def _shedding(assets: Assets, homes: _Homes, assumed: Assumed) -> tuple[Array, Array]:
    """The share of buildings that shed debris, by site and intensity; and each piece's site."""
    grade, pieces = assumed["debris_grade"], assets.spots.km[assets.of_pieces]
    totals = np.bincount(homes.site, homes.buildings, len(assets.sites))
    if not totals.any():
        usual = share_damaged(_INTENSITIES, assumed["vulnerability"], grade)
        return usual[np.newaxis], np.zeros(len(pieces), dtype=int)
    indices, kinds = np.unique(homes.vulnerability.round(3), return_inverse=True)
    mix = np.zeros((len(totals), len(indices)))
    np.add.at(mix, (homes.site, kinds), homes.buildings)
    built = totals > 0
    curves = share_damaged(_INTENSITIES, indices[:, np.newaxis], grade)
    nearest = KDTree(assets.spots.km[assets.of_sites][built]).query(pieces)[1]
    return (mix[built] / totals[built, np.newaxis]) @ curves, nearest
