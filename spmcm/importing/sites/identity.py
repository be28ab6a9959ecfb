"""Which places of a file the case already has, perhaps a few metres from where they now are."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.geometry import line_length_km
from spmcm.case.rows import Arc, Node, Row
from spmcm.case.starter import is_access

# A place of the same name within this distance is the same place, put more exactly.
MOVED_M = 100.0
_NAMELESS_MOVED_M = 20.0


def metres_apart(one: Node, other: Node) -> float:
    """The straight distance between two places."""
    return 1000 * line_length_km([(one.lon, one.lat), (other.lon, other.lat)])


def match_moved(
    places: Sequence[Node], sites: Collection[Node]
) -> tuple[dict[Node, Node], dict[Node, Node]]:
    """The site that each place is, having moved a little; and the namesakes that are further off.

    Neither `places` nor `sites` may hold any that match exactly. The nearest pairs go first.
    """
    named = defaultdict(list)
    for site in sites:
        named[fold(site.name)].append(site)
    pairs = [
        (metres_apart(place, site), place, site)
        for place in places
        for site in named[fold(place.name)]
        # Measuring is slow, and a thousand sites may have no name.
        if len(named[fold(place.name)]) < 10
        or (abs(place.lat - site.lat) < 0.001 and abs(place.lon - site.lon) < 0.01)
    ]
    moved: dict[Node, Node] = {}
    namesakes: dict[Node, Node] = {}
    taken = set()
    for metres, place, site in sorted(pairs, key=lambda pair: pair[0]):
        if place in moved or site.id in taken:
            continue
        if metres <= (MOVED_M if place.name else _NAMELESS_MOVED_M):
            moved[place] = site
            taken.add(site.id)
        elif place.name:
            namesakes.setdefault(place, site)
    return moved, namesakes


def access_arcs(case: Case) -> dict[str, Arc]:
    """The line to the road of each site that has one."""
    return {arc.source: arc for arc in case.arcs if is_access(arc)}


def keeping_access_arcs(rows: Sequence[Row], old: Mapping[str, Arc]) -> list[Row]:
    """Let a moved site's line to the road be its old one, redrawn, so that its rules stay."""
    return [
        replace(old[row.source], target=row.target, length_km=row.length_km)
        if isinstance(row, Arc) and is_access(row) and row.source in old
        else row
        for row in rows
    ]
