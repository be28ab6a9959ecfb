"""The mild, the typical and the severe impact that stand for many."""

from collections.abc import Iterable, Sequence
from statistics import median_low

from spmcm.case.case import Case
from spmcm.case.values import parse_bridge_class
from spmcm.i18n import N_

# The word for each third of the impacts, and the quantile of the one that stands for it.
SEVERITIES = {N_("Mild"): 0.1, N_("Typical"): 0.5, N_("Severe"): 0.9}


def representative_indices(bridges_shut: Sequence[int]) -> list[int]:
    """The indices of the mild, the typical and the severe impact.

    Bridges fail partly by chance. So that no outlier is chosen, each is the impact near its
    quantile that has the median count of closed bridges there.

    Args:
        bridges_shut: How many bridge arcs each impact closes, in order of severity.
    """
    total, indices = len(bridges_shut), set()
    for quantile in SEVERITIES.values() if total else ():
        centre, reach = int(quantile * total), min(total // 15, 4)
        near = range(max(0, centre - reach), min(total, centre + reach + 1))
        middle = median_low(bridges_shut[index] for index in near)
        alike = (index for index in near if bridges_shut[index] == middle)
        indices.add(min(alike, key=lambda index: abs(index - centre)))
    return sorted(indices)


def representative_impacts(case: Case, earthquake: str) -> list[str]:
    """A mild, a typical and a severe impact; none unless the earthquake came from shaking."""
    if all(row.earthquake != earthquake for row in case.shaking):
        return []
    impacts = list(case.chances(earthquake))
    bridges = {arc.id for arc in case.arcs if arc.bridge and parse_bridge_class(arc.bridge)}
    rows = (case.scenario_overrides.get(("capacity", "", impact), ()) for impact in impacts)
    shut = [sum(row.share == 0 and row.target in bridges for row in part) for part in rows]
    return [impacts[index] for index in representative_indices(shut)]


def sort_representative_first(case: Case, earthquake: str, impacts: Iterable[str]) -> list[str]:
    """The same impacts, with the mild, the typical and the severe one moved to the front."""
    representative = representative_impacts(case, earthquake)
    return sorted(impacts, key=lambda impact: impact not in representative)
