"""Checks of the nodes, the arcs, the fleet and the depots."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from spmcm import i18n
from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.checks.findings import RowProblem, cell_problem
from spmcm.case.checks.swapped_axes import find_swapped_nodes
from spmcm.case.geometry import parse_line
from spmcm.i18n import _

_MOST_SWAPS_NAMED = 3


def check_arcs(case: Case) -> Iterator[RowProblem]:
    """Find arcs that end where they start, or whose geometry cannot be read."""
    for arc in case.arcs:
        if arc.source and arc.source == arc.target:
            cause = _("It starts and ends at the same node.")
            yield (
                arc,
                cell_problem(arc, "target", cause, _("Choose another end, or remove the row.")),
            )
        if arc.geometry and not parse_line(arc.geometry):
            cause = _("This is not a line of longitudes and latitudes.")
            remedy = _("Write it like LINESTRING (28.70 41.00, 28.71 41.01), or leave it blank.")
            yield arc, cell_problem(arc, "geometry", cause, remedy)


def check_swapped_axes(case: Case) -> Iterator[RowProblem]:
    """Warn of nodes whose longitude and latitude look swapped."""
    nodes = find_swapped_nodes(case)
    if len(nodes) > _MOST_SWAPS_NAMED:
        cause = _("Longitude and latitude look swapped, here and in {count} more rows.").format(
            count=i18n.number(len(nodes) - 1)
        )
        nodes = nodes[:1]
    else:
        cause = _("Longitude and latitude look swapped.")
    remedy = _("Longitude (east) goes in lon, and comes first in geometry and the backdrop.")
    for node in nodes:
        yield node, replace(cell_problem(node, "lon", cause, remedy, "warning"), code="swapped")


def check_fleet(case: Case) -> Iterator[RowProblem]:
    """Find fractional counts of vehicles or bays, and fleets that lack a payload or a speed.

    While no stage has hours no time is counted, so a missing payload or speed is only a
    warning.
    """
    severity: Literal["error", "warning"] = "error" if vehicles.has_hours(case) else "warning"
    for node in case.nodes:
        if node.bays is not None and math.isfinite(node.bays) and node.bays % 1:
            problem = cell_problem(node, "bays", _("Bays come whole."), _("Write a whole number."))
            yield node, replace(problem, code="not whole")
    for row in case.fleet:
        if math.isfinite(row.count) and row.count % 1:
            yield (
                row,
                cell_problem(row, "count", _("Vehicles come whole."), _("Write a whole number.")),
            )
        if row.mode in case.mode and row.payload is None and case.mode[row.mode].payload is None:
            cause = _("Neither these vehicles nor their mode has a payload.")
            remedy = _("Write what one of them carries, in the unit of the roads' capacities.")
            yield row, cell_problem(row, "payload", cause, remedy, severity)
    with_fleet = {row.mode for row in case.fleet}
    for mode in case.modes:
        if mode.id in with_fleet and mode.speed_kmh is None and _needs_speed(case, mode.id):
            cause = _("This mode has a fleet but no speed.")
            remedy = _("Write its usual speed, in km/h, in the modes table.")
            yield mode, cell_problem(mode, "speed_kmh", cause, remedy, severity)


def _needs_speed(case: Case, mode: str) -> bool:
    """Whether the mode needs a speed of its own.

    It does if one of its arcs has none, or if it flies: an empty aircraft follows no arc.
    """
    speeds = {arc.speed_kmh for arc in case.arcs if arc.mode == mode}
    return not speeds or None in speeds or vehicles.flies(case, mode)


def check_depots(case: Case) -> Iterator[RowProblem]:
    """Find depots to prepare that have no supply row, and so can take nothing."""
    stocked = {row.node for row in case.supply}
    for row in case.depots:
        if row.node in case.node and row.node not in stocked:
            cause = _("This depot has no row in the supply table, so it can take nothing.")
            remedy = _("Give it a row, which may hold 0, for each commodity that it may take.")
            yield row, cell_problem(row, "node", cause, remedy)
