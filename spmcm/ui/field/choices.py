"""What a form's list offers, and how one of thousands is found by name or by position."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import BadCell, fold
from spmcm.case.geometry import arc_points, case_projection
from spmcm.case.log import camp_access_id
from spmcm.case.text import wording
from spmcm.case.text.landmarks import distance_text, km_apart
from spmcm.case.text.names import all_names
from spmcm.case.vehicles import flies
from spmcm.i18n import _
from spmcm.importing.coordinates import parse_pair
from spmcm.operation.state import Consignment, State
from spmcm.projection import Point

# A longer list is searched instead of sent whole.
MOST_LISTED = 40
MOST_FOUND = 20
_NEAREST = 6
_FARTHEST_CAMP_KM = 100


@dataclass(frozen=True)
class Choices:
    """The ids that a question may be answered with.

    Attributes:
        label: Words for an id. It is called only for those that are shown.
        names: The texts that an id is found by, if not its label.
        points: Where an id lies, if it can be found by a position.
    """

    ids: Sequence[str]
    label: Callable[[str], str]
    names: Callable[[str], Sequence[str]] | None = None
    points: Callable[[str], Sequence[Point]] | None = None

    def search(self, case: Case, text: str) -> tuple[list[tuple[str, str]], int]:
        """The ids and labels that best match a name or a position, and how many more match."""
        if self.points:
            try:
                return self._nearest(case, parse_position(case, text), self.points), 0
            except BadCell:
                pass
        words = fold(text).split()
        names = self.names or (lambda id: [self.label(id)])
        texts = {id: fold(" ".join([*names(id), id])) for id in self.ids}
        found = [id for id, name in texts.items() if all(word in name for word in words)]
        # A street's own stretches come before the streets that only meet it.
        found.sort(key=lambda id: (sum(map(texts[id].find, words)), texts[id]))
        return [(id, self.label(id)) for id in found[:MOST_FOUND]], len(found[MOST_FOUND:])

    def _nearest(
        self, case: Case, position: Point, points: Callable[[str], Sequence[Point]]
    ) -> list[tuple[str, str]]:
        import shapely

        shapes = [
            shapely.LineString(line) if (line := points(id))[1:] else shapely.Point(line[0])
            for id in self.ids
        ]
        *projected, here = shapely.transform(
            [*shapes, shapely.Point(position)], case_projection(case).km
        )
        km = shapely.distance(projected, here)
        return [
            (self.ids[i], f"{self.label(self.ids[i])} ({distance_text(km[i])})")
            for i in np.argsort(km, kind="stable")[:_NEAREST]
        ]


def parse_position(case: Case, text: str) -> Point:
    """Read two coordinates as a longitude and a latitude. Raises BadCell.

    Phones put the latitude first, but the order that lies nearer the district is taken.
    """
    first, second = parse_pair(text)
    possible = [p for p in ((second, first), (first, second)) if abs(p[0]) <= 180 >= 2 * abs(p[1])]
    if not possible:
        raise BadCell(_("This is not a pair of coordinates."), _("Write it like 40.99, 28.71."))
    km = case_projection(case).km(np.array(possible))
    return possible[int(np.hypot(*km.T).argmin())]


def parse_camp_position(case: Case, text: str) -> Point:
    """As `parse_position`, but a point so far from the district that it is a slip is refused."""
    position = parse_position(case, text)
    km = min(km_apart((node.lon, node.lat), position) for node in case.nodes)
    if km > _FARTHEST_CAMP_KM:
        cause = _("This is {distance} from the nearest known place.")
        raise BadCell(cause.format(distance=distance_text(km)), _("Check the figures."))
    return position


def roads(state: State) -> Choices:
    """Every road. A stretch is also found by the roads and places at its ends."""
    case = state.case
    names_at: dict[str, list[str]] = {}

    def names(id: str) -> list[str]:
        if not names_at:
            names_at.update({node.id: all_names(node) for node in case.nodes})
            for arc in case.arcs:
                names_at[arc.source] += all_names(arc)
                names_at[arc.target] += all_names(arc)
        arc = case.arc[id]
        own = all_names(arc) or [_("unnamed road")]
        return [*own, *names_at[arc.source], *names_at[arc.target]]

    return Choices(
        [arc.id for arc in case.arcs if not flies(case, arc.mode)],
        lambda id: wording.arc_label(case, id),
        names,
        lambda id: arc_points(case, case.arc[id]),
    )


def sites(state: State) -> Choices:
    """The sites in need, new camps among them."""
    return _places(state.case, {row.node for row in state.case.demand})


def stock_places(state: State) -> Choices:
    """The depots and the sites in need."""
    nodes = {node for node, _commodity in state.case.stock_points}
    return _places(state.case, nodes)


def _places(case: Case, nodes: set[str]) -> Choices:
    """These nodes and the new camps, which have no demand until someone has counted there."""
    return Choices(
        [node.id for node in case.nodes if node.id in nodes or camp_access_id(node.id) in case.arc],
        lambda id: wording.node_label(case, id),
        points=lambda id: [(case.node[id].lon, case.node[id].lat)],
    )


def commodities(state: State) -> Choices:
    """Every commodity, with the unit that it is counted in."""
    return Choices(list(state.case.commodity), lambda id: commodity_with_unit(state.case, id))


def commodity_with_unit(case: Case, commodity: str) -> str:
    """Such as "Water (t)", or just "Tents" if the unit says the same."""
    return i18n.capitalised(wording.commodity_with_unit(case, commodity))


def vehicles(state: State) -> Choices:
    """Each vehicle of the fleets, and any other that is out or has had a waybill."""
    fleet = {
        f"{row.id}-{number}": row.id
        for row in state.case.fleet
        for number in range(1, int(row.count) + 1)
    }
    others = state.vehicles_out | {paper.vehicle for paper in state.waybills.values()}

    def label(id: str) -> str:
        base = f" ({wording.fleet_label(state.case, fleet[id])})" if id in fleet else ""
        return id + base + (" · " + _("out of service") if id in state.vehicles_out else "")

    return Choices([*fleet, *sorted(others - set(fleet))], label)


def fleets(state: State) -> Choices:
    """Every fleet."""
    return Choices([row.id for row in state.case.fleet], partial(wording.fleet_label, state.case))


def expected_cargo(state: State) -> Choices:
    """What has been sent, promised or ordered, and has no receipt yet."""
    return _awaited(state, state.consignments)


def cargo_without_waybill(state: State) -> Choices:
    """As `expected_cargo`, but no line of a waybill, which is cancelled with its paper."""
    return _awaited(state, [one for one in state.consignments if not one.waybill])


def _awaited(state: State, consignments: Sequence[Consignment]) -> Choices:
    by_id = {one.id: one for one in consignments}
    return Choices(
        [id for id, one in by_id.items() if one.received is None and one.status != "cancelled"],
        lambda id: _cargo_label(state, by_id[id]) if id in by_id else id,
    )


def _cargo_label(state: State, one: Consignment) -> str:
    parts = (
        one.waybill,
        wording.goods(state.case, one.commodity, one.amount),
        wording.node_label(state.case, one.to),
        _("due {time}").format(time=f"{one.due:%Y-%m-%d %H:%M}") if one.due else "",
    )
    return " · ".join(filter(None, parts))
