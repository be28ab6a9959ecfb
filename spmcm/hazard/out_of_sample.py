"""Out-of-sample testing: fresh impacts that no plan has seen, and confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from spmcm.case.case import Case
from spmcm.errors import CaseError, errors_in
from spmcm.hazard.applicability import check_source
from spmcm.hazard.draws import draw_damage
from spmcm.hazard.impacts import check_count_and_seed, impact_hours, with_impacts
from spmcm.hazard.overrides import demand_table
from spmcm.hazard.provenance import source_of_earthquake

FRESH_COUNT = 100
CONFIDENCE = 0.95
# Fresh impacts come in this many independent batches, each of which spans mild to severe.
BATCHES = 10
# Keeps the fresh draws apart from those that any seed gives an earthquake's own impacts.
_FRESH_STREAM = (1,)


@dataclass(frozen=True)
class ConfidenceInterval:
    """A mean, and how far the true one may lie from it at 95% confidence."""

    mean: float
    margin: float

    @property
    def low(self) -> float:
        """The lower end of the confidence interval."""
        return self.mean - self.margin

    @property
    def high(self) -> float:
        """The upper end of the confidence interval."""
        return self.mean + self.margin


def with_fresh_impacts(
    case: Case, earthquake: str, count: int = FRESH_COUNT, seed: int = 1
) -> Case:
    """The case with new, equally likely impacts of the earthquake, from the same shaking.

    What is sent now meets the same roads as before, and other earthquakes are as they were.
    `count` is rounded up to a multiple of ten. Two cases that differ only in stock, costs or
    capacities get the same impacts from the same `seed`, so their figures can be paired. Raises
    CaseError unless the earthquake's impacts came from shaking.
    """
    source = source_of_earthquake(case, earthquake)
    if errors := errors_in([*check_count_and_seed(count, seed), *check_source(case, source)]):
        raise CaseError(errors)
    count = BATCHES * math.ceil(count / BATCHES)
    rng = np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=_FRESH_STREAM))
    draws = draw_damage(case, source, count, rng, BATCHES)
    case = replace(case, demand=demand_table(case, draws, alone=False))
    return with_impacts(
        case, earthquake, draws, lambda: [""] * count, impact_hours(case, earthquake)
    )


def batch_means_interval(figures: Sequence[float]) -> ConfidenceInterval:
    """The mean of a figure, or of a difference, over the fresh impacts, with its margin.

    The figures must come in the order of `case.chances`, which keeps each batch together.
    """
    means = np.reshape(figures, (BATCHES, -1)).mean(axis=1)
    error = means.std(ddof=1) / math.sqrt(BATCHES)
    return ConfidenceInterval(
        float(means.mean()), float(stdtrit(BATCHES - 1, (1 + CONFIDENCE) / 2) * error)
    )
