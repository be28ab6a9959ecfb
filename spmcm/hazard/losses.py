"""Loss summaries: the displaced at each site, and each road's chance of closing."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from spmcm.case.case import Case
from spmcm.hazard.draws import Draws
from spmcm.hazard.severity import SEVERITIES
from spmcm.i18n import roughly
from spmcm.projection import Array


@dataclass(frozen=True)
class PercentileRange:
    """The 10th, 50th and 90th percentiles of a number of people over the impacts."""

    low: float
    typical: float
    high: float

    @classmethod
    def of(cls, figures: Array) -> Self:
        """The mild, typical and severe values of a figure that is given for each impact."""
        return cls(*np.quantile(figures, list(SEVERITIES.values())).tolist())

    def __str__(self) -> str:
        return f"{roughly(self.typical)} ({roughly(self.low)}–{roughly(self.high)})"


@dataclass(frozen=True)
class SiteLoss:
    """One site's population, its intensity, and how many of its people are displaced."""

    people: float
    # The median, with the site's amplification.
    intensity: float
    displaced: PercentileRange


def displaced_by_site(case: Case, draws: Draws) -> dict[str, SiteLoss]:
    """What the shaking means for each site that has people, the most displaced first."""
    people: dict[str, float] = defaultdict(float)
    for row in case.exposure:
        people[row.node] += row.people
    columns = (draws.assets.sites, draws.intensity[draws.assets.site_slice], draws.displaced.T)
    found = {
        site: SiteLoss(people[site], float(intensity), PercentileRange.of(displaced))
        for site, intensity, displaced in zip(*columns, strict=True)
    }
    return dict(sorted(found.items(), key=lambda pair: -pair[1].displaced.typical))


def road_chances(case: Case, draws: Draws) -> dict[str, float]:
    """Each arc's chance of closing. A strengthened one stays open, whatever was drawn for it."""
    return {
        arc: 0.0 if case.arc[arc].damage_proof else chance
        for arc, chance in draws.closing_chances().items()
    }
