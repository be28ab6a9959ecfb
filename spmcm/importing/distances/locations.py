"""Where the places of a distance table are: by lists of places, or by the table's own columns."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
import shapely

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.geometry import line_length_km
from spmcm.case.ids import claim_id
from spmcm.case.rows import Node
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.columns import likely_name
from spmcm.importing.crs import crs_from_code, to_valid_degrees
from spmcm.importing.distances.table import (
    DESTINATION_WORDS,
    ORIGIN_WORDS,
    DistanceColumns,
    Journey,
    header_words,
)
from spmcm.importing.layer import Layer, make_warning, raise_if_any
from spmcm.importing.positions import likely_coordinates, locate_rows, point_of

# There is no district yet to hold positions against.
_WORLD = Case(nodes=(Node("", -180, -90), Node("", 180, 90)))
# About a kilometre. Rows that put one name further apart than this are about two places.
_SAME_PLACE_DEGREES = 0.01


class Located(NamedTuple):
    """The places of a table, and its journeys between their ids."""

    nodes: list[Node]
    journeys: list[Journey]
    # A sentence on each source of positions that was used.
    notes: list[str]
    warnings: list[Problem]


class _Source(NamedTuple):
    """A list of places, or the table's own columns of positions for one end of its journeys."""

    layer: Layer
    columns: Sequence[str]
    # By folded name.
    nodes: dict[str, Node]

    def note(self) -> str:
        used = ", ".join(f'"{column}"' for column in dict.fromkeys(self.columns) if column)
        return _("Positions come from {file}: {columns}.").format(
            file=self.layer.name, columns=used
        )


def locate_nodes(
    journeys: list[Journey],
    table: Layer,
    columns: DistanceColumns,
    place_layers: Sequence[Layer],
    crs: str,
) -> Located:
    """Make a node for each place that the journeys name.

    The `place_layers` are searched in order and then the table itself. The first position wins,
    unless starts and ends prove to be numbered separately, as depot 1 and site 1 are.
    """
    wanted = {fold(name): name for one in journeys for name in one[:2]}
    keyed = [(one, _key_column(one, wanted), likely_name(one)) for one in place_layers]
    keyed += [(part, key, key) for part, key in _own_positions(table, columns)]
    sources = []
    for layer, key, label in keyed:
        east, north = ("", "") if layer.has_shapes else likely_coordinates(layer)
        found = _nodes_in(_with_points(layer, east, north, crs), key, label, wanted)
        sources.append(_Source(layer, (key, east, north), found))
    nodes: dict[str, Node] = {}
    notes, apart = [], {}
    for source in sources:
        if source.nodes.keys() - nodes.keys():
            notes.append(source.note())
        for name, node in source.nodes.items():
            first = nodes.setdefault(name, replace(node, id=wanted[name]))
            if math.dist((first.lon, first.lat), (node.lon, node.lat)) > _SAME_PLACE_DEGREES:
                apart[first.id] = line_length_km([(first.lon, first.lat), (node.lon, node.lat)])
    if missing := [name for key, name in wanted.items() if key not in nodes]:
        cause = _("These places have no position: {places}.").format(
            places=join_with_commas((f'"{name}"' for name in missing), 8)
        )
        remedy = _("Add a list of places with these names, and their longitudes and latitudes.")
        raise CaseError(Problem(cause, remedy, table.name, code="places"))
    warnings = []
    if apart:
        cause = _("The lists put one name in two places: {places}.").format(
            places=join_with_commas((f'"{n}" ({i18n.number(km)} km)' for n, km in apart.items()), 5)
        )
        # Only two places can be some way from each other.
        if any(j.origin == j.destination and j.origin in apart and any(j[2:]) for j in journeys):
            return _locate_each_end(journeys, sources, Problem(cause, table=table.name))
        remedy = _("The first position was used. If they are two places, give them two names.")
        warnings.append(make_warning(cause, remedy, table.name, "two positions"))
    return Located([nodes[key] for key in wanted], journeys, notes, warnings)


def _locate_each_end(
    journeys: list[Journey], sources: Sequence[_Source], doubt: Problem
) -> Located:
    """Take the starts from one source and the ends from another, if it is clear which is which."""
    starts = dict.fromkeys(one.origin for one in journeys)
    ends = dict.fromkeys(one.destination for one in journeys)

    def fitness(pair: tuple[_Source, ...]) -> int:
        words = [re.findall("[a-z]+", fold(f"{s.layer.name} {s.columns[0]}")) for s in pair]
        sides = zip(words, (ORIGIN_WORDS, DESTINATION_WORDS), strict=True)
        return sum(any(w.removesuffix("s") in side for w in found) for found, side in sides)

    pairs = [
        (one, other)
        for one, other in permutations(sources, 2)
        if one.nodes.keys() >= set(map(fold, starts)) and other.nodes.keys() >= set(map(fold, ends))
    ]
    best = [pair for pair in pairs if fitness(pair) == max(map(fitness, pairs))]
    if len(best) != 1:
        remedy = _('Give each place its own id, or name the lists "depots" and "sites".')
        raise CaseError(replace(doubt, remedy=remedy, code="shared ids"))
    taken: set[str] = set()
    sides = []
    for names, source, letter in zip((starts, ends), best[0], "SD", strict=True):
        found = {name: source.nodes[fold(name)] for name in names}
        ids = {
            n: node.name if node.name not in ("", n) else letter + n for n, node in found.items()
        }
        sides.append({n: replace(found[n], id=claim_id(ids[n], taken)) for n in found})
    journeys = [
        one._replace(origin=sides[0][one.origin].id, destination=sides[1][one.destination].id)
        for one in journeys
    ]
    notes = [source.note() for source in best[0]]
    notes.append(_("Starts and ends share their ids, and were kept apart as different places."))
    return Located([*sides[0].values(), *sides[1].values()], journeys, notes, [])


def _key_column(layer: Layer, wanted: Collection[str]) -> str:
    def named(column: str) -> int:
        return len({fold(value) for value in layer.values(column)}.intersection(wanted))

    return max(layer.columns[:50], key=named, default="")


def _own_positions(table: Layer, columns: DistanceColumns) -> Iterator[tuple[Layer, str]]:
    """For each end of a journey, the table with only that end's columns, such as from_lat."""
    for key, side in ((columns.origin, ORIGIN_WORDS), (columns.destination, DESTINATION_WORDS)):
        words = {column: header_words(table, column) for column in table.columns}
        own = {column: " ".join(found) for column, found in words.items() if side & set(found)}
        # As tags, the parted words count when the coordinates are looked for.
        part = replace(table, columns=list(own), tags=own)
        if columns.destination and all(likely_coordinates(part)):
            yield part, key


def _with_points(layer: Layer, east: str, north: str, crs: str) -> Layer:
    if layer.has_shapes and not east:
        return layer
    if east == north or not (east and north):
        return locate_rows(layer, _WORLD, east, north, crs)
    figures = np.array([layer.numbers(one, coordinates=True) for one in (east, north)], float).T
    points = np.where(np.isnan(figures).any(axis=1), np.array(None), shapely.points(figures))
    shapes = to_valid_degrees(points, crs_from_code(crs, layer.name) if crs else None, layer.name)
    features = [replace(f, shape=shape) for f, shape in zip(layer.features, shapes, strict=True)]
    return replace(layer, features=features)


def _nodes_in(layer: Layer, key: str, label: str, wanted: Collection[str]) -> dict[str, Node]:
    """The layer's nodes among the `wanted` names, keyed by folded name."""
    first: dict[str, tuple[int, shapely.Geometry]] = {}
    nodes, problems = {}, []
    for feature in layer.features:
        name = fold(feature[key])
        if not feature.shape or name not in wanted:
            continue
        row, shape = first.setdefault(name, (feature.row, feature.shape))
        if name not in nodes:
            nodes[name] = Node(name, *point_of(shape), " ".join(feature[label].split()))
        elif shape.distance(feature.shape) > _SAME_PLACE_DEGREES:
            cause = _("Row {row} puts a place of this name somewhere else.").format(row=row)
            remedy = _("Remove one of the two rows, or tell them apart.")
            problems.append(layer.problem(cause, remedy, feature, key, code="conflicting position"))
    raise_if_any(problems)
    return nodes
