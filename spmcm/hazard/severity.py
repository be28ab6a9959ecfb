"""The mild, the typical and the severe impact that stand for many."""

from collections.abc import Iterable, Sequence
from statistics import median_low

from spmcm.case.case import Case
from spmcm.case.text_formats import bridge_class
from spmcm.i18n import N_

# The word for each third of the impacts, and the quantile of the one that stands for it.
SEVERITIES = {N_("Mild"): 0.1, N_("Typical"): 0.5, N_("Severe"): 0.9}


def telling_places(bridges_shut: Sequence[int]) -> list[int]:
    """Where the three stand among impacts in order of severity, given each one's shut bridge arcs.

    Bridges fall partly by luck. So that no freak stands for its kind, each is the impact near its
    quantile whose count is the middle one there.
    """
    total, places = len(bridges_shut), set()
    for quantile in SEVERITIES.values() if total else ():
        centre, reach = int(quantile * total), min(total // 15, 4)
        near = range(max(0, centre - reach), min(total, centre + reach + 1))
        middle = median_low(bridges_shut[place] for place in near)
        alike = (place for place in near if bridges_shut[place] == middle)
        places.add(min(alike, key=lambda place: abs(place - centre)))
    return sorted(places)


def telling_impacts(case: Case, earthquake: str) -> list[str]:
    """A mild, a typical and a severe impact; none unless the earthquake came from shaking."""
    if all(row.earthquake != earthquake for row in case.shaking):
        return []
    impacts = list(case.chances(earthquake))
    bridges = {arc.id for arc in case.arcs if arc.bridge and bridge_class(arc.bridge)}
    rows = (case.scenario_overrides.get(("capacity", "", impact), ()) for impact in impacts)
    shut = [sum(row.share == 0 and row.target in bridges for row in part) for part in rows]
    return [impacts[place] for place in telling_places(shut)]


def telling_first(case: Case, earthquake: str, impacts: Iterable[str]) -> list[str]:
    """The same impacts, with the mild, the typical and the severe one moved to the front."""
    telling = telling_impacts(case, earthquake)
    return sorted(impacts, key=lambda impact: impact not in telling)
