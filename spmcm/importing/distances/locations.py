"""Where the places of a distance table are: by lists of places, or by the table's own columns."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from spmcm.case.case import Case
from spmcm.case.cells import fold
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
    header_words,
)
from spmcm.importing.layer import Layer, raise_if_any
from spmcm.importing.positions import likely_coordinates, locate_rows, point_of

# There is no district yet to hold positions against.
_WORLD = Case(nodes=(Node("", -180, -90), Node("", 180, 90)))
# About a kilometre. Rows that put one name further apart than this are about two places.
_SAME_PLACE_DEGREES = 0.01


def locate_nodes(
    names: Sequence[str],
    table: Layer,
    columns: DistanceColumns,
    place_layers: Sequence[Layer],
    crs: str,
) -> tuple[list[Node], list[str]]:
    """Make a node for each name, and a sentence on each source of positions that was used.

    The `place_layers` are searched in order and then the table itself. The first position wins.
    """
    wanted = {fold(name): name for name in names}
    nodes: dict[str, Node] = {}
    notes = []
    sources = [(one, _key_column(one, wanted), likely_name(one)) for one in place_layers]
    sources += [(part, key, key) for part, key in _own_positions(table, columns)]
    for layer, key, label in sources:
        east, north = ("", "") if layer.has_shapes else likely_coordinates(layer)
        found = _nodes_in(_with_points(layer, east, north, crs), key, label, wanted)
        if new := {wanted[name]: node for name, node in found.items() if wanted[name] not in nodes}:
            nodes |= {name: replace(node, id=name) for name, node in new.items()}
            used = ", ".join(
                f'"{column}"' for column in dict.fromkeys((key, east, north)) if column
            )
            note = _("Positions come from {file}: {columns}.")
            notes.append(note.format(file=layer.name, columns=used))
    if missing := [name for name in names if name not in nodes]:
        cause = _("These places have no position: {places}.").format(
            places=join_with_commas((f'"{name}"' for name in missing), 8)
        )
        remedy = _("Add a list of places with these names, and their longitudes and latitudes.")
        raise CaseError(Problem(cause, remedy, table.name, code="places"))
    return [nodes[name] for name in names], notes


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
