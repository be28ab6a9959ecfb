"""From a layer of road lines to a new case."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.credits import with_credit
from spmcm.case.geometry import line_length_km, line_wkt
from spmcm.case.rows import Arc, Node
from spmcm.case.starter import TRUCK, starter_case
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.layer import Layer, make_warning
from spmcm.importing.provenance import credit_for
from spmcm.importing.roads import gaps, junctions
from spmcm.importing.roads.classes import JOIN_M
from spmcm.importing.roads.lines import DrivableLines, drivable_lines, no_roads_error
from spmcm.importing.roads.links import GROUND, RoadLine, build_links
from spmcm.importing.roads.reachability import main_network
from spmcm.importing.roads.settings import RoadSettings
from spmcm.importing.summary import ImportSummary
from spmcm.projection import Array

MOST_VERTICES = 3_000_000
# Cutting a district out of a map leaves up to about this share of its junctions stranded.
_USUALLY_DISCONNECTED = 0.1


class NewCase(NamedTuple):
    """A case that an import would start, and what the planner should know of it."""

    case: Case
    warnings: list[Problem]
    summary: ImportSummary
    # A greater join distance that would connect more of the roads, if there is one.
    better_join_m: float | None = None


def case_from_roads(layer: Layer, settings: RoadSettings, name: str) -> NewCase:
    """Build a case from a layer of roads. It can be solved, though it has no sites yet."""
    _require_range(_("Share of the speed limit"), settings.speed_share, 0.05, 1)
    _require_range(_("Join distance (m)"), settings.join_m, JOIN_M, gaps.WIDEST_M)
    drivable = drivable_lines(layer, settings)
    warnings = list(drivable.warnings)
    segments, lines = _build_segments(drivable, layer)
    level = np.array([-1 if line.level[1] else line.level[0] + 100 for line in lines])
    if layer.noded:
        lines = [line._replace(level=GROUND) for line in lines]
    else:
        segments = junctions.with_loose_ends_joined(segments)
    if settings.join_crossings and not layer.noded:
        segments, crossings = junctions.with_crossings_joined(segments, level)
        if crossings:
            cause = _("Lines that cross without a shared point were joined. Places: {count}.")
            remedy = _("If these are bridges, choose the bridge column or do not join crossings.")
            warnings.append(
                make_warning(cause.format(count=i18n.number(crossings)), remedy, layer.name)
            )

    def network(join_m: float) -> tuple[list[Node], list[Arc]]:
        wide = join_m > JOIN_M
        joined = gaps.with_gaps_closed(segments, level, join_m) if wide else segments
        return _build_network(joined, lines, layer)

    case = starter_case(name, *network(settings.join_m))
    case = replace(case, backdrop=with_credit("", credit_for(layer)))
    notes = [*drivable.summary.notes]
    if bridges := sum(bool(arc.bridge) for arc in case.arcs):
        notes.append(_("Roads on bridges: {count}.").format(count=i18n.number(bridges)))
    if settings.join_m > JOIN_M:
        note = _("Lines that stop within {metres} m of another were joined to it.")
        notes.append(note.format(metres=i18n.exact(settings.join_m)))
    better, offer = None, ""
    if disconnected := _count_disconnected(case.nodes, case.arcs):
        # In OpenStreetMap's own data, a gap is a real one.
        wider = (
            None if layer.noded else gaps.suggest_join_distance(segments, level, settings.join_m)
        )
        if wider and (left := _count_disconnected(*network(wider))) < disconnected:
            offer = _("A join distance of {metres} m would leave {count} cut off.")
            better, offer = wider, offer.format(metres=i18n.exact(wider), count=i18n.number(left))
        warnings.append(_disconnected_warning(disconnected, len(case.nodes), offer, layer))
    return NewCase(case, warnings, replace(drivable.summary, notes=notes), better)


def _require_range(label: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        remedy = _("Write a number from {low} to {high}.")
        remedy = remedy.format(low=i18n.exact(low), high=i18n.exact(high))
        raise CaseError(Problem(_("This is out of range."), remedy, label, value=f"{value:g}"))


def _build_segments(
    drivable: DrivableLines, layer: Layer
) -> tuple[junctions.Segments, list[RoadLine]]:
    """Cut the lines into segments. Each part of a multi-line is a line, so that parts can meet."""
    shapes = np.array(drivable.shapes)
    if shapely.get_num_coordinates(shapes).sum() > MOST_VERTICES:
        cause = _("The roads have more than {limit} points.")
        remedy = _("Keep only the area and the columns you need.")
        raise CaseError(Problem(cause.format(limit=i18n.number(MOST_VERTICES)), remedy, layer.name))
    # Twice, for a collection that holds a multi-line.
    parts, outer = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    is_line = shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING
    is_line &= shapely.length(parts) > 1e-6
    if not is_line.any():
        raise no_roads_error(layer)
    owners: Array = outer[inner][is_line]
    return junctions.segments_of(parts[is_line]), [drivable.lines[one] for one in owners.tolist()]


def _build_network(
    segments: junctions.Segments, lines: Sequence[RoadLine], layer: Layer
) -> tuple[list[Node], list[Arc]]:
    links = build_links(segments, lines)
    if not links:
        raise no_roads_error(layer)
    limits.require_table_size(layer.name, len(links))
    points = list(map(tuple, segments.projection.degrees(segments.vertices).tolist()))
    joints = sorted({link.joints[end] for link in links for end in (0, -1)})
    nodes = {joint: Node(f"J{n}", *points[joint[0]]) for n, joint in enumerate(joints, start=1)}
    arcs = []
    for number, (path, road, two_way) in enumerate(links, start=1):
        line = [points[vertex] for vertex, level in path]
        arcs.append(
            Arc(
                f"R{number}",
                nodes[path[0]].id,
                nodes[path[-1]].id,
                TRUCK.id,
                road.capacity,
                round(line_length_km(line), 4),
                two_way,
                name=road.name,
                geometry=line_wkt(line),
                speed_kmh=road.speed_kmh or None,
                road_class=road.road_class,
                bridge=road.bridge,
            )
        )
    return list(nodes.values()), arcs


def _count_disconnected(nodes: Sequence[Node], arcs: Sequence[Arc]) -> int:
    """How many junctions have no way to the main network and back."""
    return len(nodes) - len(main_network(arcs))


def _disconnected_warning(disconnected: int, total: int, offer: str, layer: Layer) -> Problem:
    cause = _("Junctions with no way to the main network and back: {count} of {total}.").format(
        count=i18n.number(disconnected), total=i18n.number(total)
    )
    if disconnected > _USUALLY_DISCONNECTED * total:
        cause += " " + _("That is {share}, more than a layer's edge explains.").format(
            share=i18n.percent(disconnected / total)
        )
        remedy = _("Check the one-way column, the classes left out, and gaps between the lines.")
    else:
        remedy = _("A few are usual at a layer's edge. A site that is cut off will be reported.")
    return make_warning(cause, offer or remedy, layer.name, "apart")
