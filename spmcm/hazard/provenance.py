"""Provenance: the rupture or map, and the inputs, that an earthquake's impacts were drawn from."""

import hashlib
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import shapely

from spmcm import i18n
from spmcm.cache import cache_per_language
from spmcm.case.case import Case
from spmcm.case.geometry import line_wkt, parse_line
from spmcm.case.rows.shaking import Intensity, Shaking
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.hazard.assumptions import (
    ASSUMPTION_SPECS,
    DAMAGE_STATES,
    KIND_OF_CLASS,
    LATER_KINDS,
    assumption_rows,
)
from spmcm.hazard.exposure import hazus_number, name_effects, roads_of
from spmcm.hazard.sources import Rupture, ShakingMap, Source
from spmcm.i18n import _

# The decimals with which a map's points are stored: about a metre, and finer than any scatter.
_DEGREE_DECIMALS, _VALUE_DECIMALS = 5, 6


def shaking_of(case: Case, earthquake: str) -> Shaking | None:
    """How an earthquake's impacts were drawn, or None if they did not come from shaking."""
    return next((row for row in case.shaking if row.earthquake == earthquake), None)


def shaking_row(case: Case, earthquake: str, source: Source, count: float, seed: float) -> Shaking:
    """The row that records how impacts were drawn. `case` is the one that holds them."""
    recipe = (earthquake, float(count), float(seed), source.magnitude)
    if isinstance(source, ShakingMap):
        return Shaking(*recipe, file=source.file, basis=hash_draw_inputs(case))
    lon, lat = source.points[0]
    geometry = line_wkt(source.points) if source.is_fault else f"POINT ({lon} {lat})"
    return Shaking(*recipe, geometry, source.depth_km, basis=hash_draw_inputs(case))


def intensity_rows(earthquake: str, source: Source) -> list[Intensity]:
    """A shaking map as rows that the case can keep. A rupture needs none."""
    if isinstance(source, Rupture):
        return []
    points = source.points.round(_DEGREE_DECIMALS).tolist()
    values = source.values.round(_VALUE_DECIMALS).tolist()
    figures: Iterator[list[Any]] = (
        [None if math.isnan(figure) else figure for figure in point + motion]
        for point, motion in zip(points, values, strict=True)
    )
    return [Intensity(earthquake, f"P{n}", *row) for n, row in enumerate(figures, start=1)]


def map_from_rows(rows: list[Intensity], file: str, magnitude: float | None) -> ShakingMap:
    """The reverse of `intensity_rows`."""
    points = [(row.lon, row.lat) for row in rows]
    values = [(r.intensity, r.acceleration, r.intensity_sigma, r.acceleration_sigma) for r in rows]
    return ShakingMap(file, np.array(points), np.array(values, dtype=float), magnitude)


def source_of_earthquake(case: Case, earthquake: str) -> Source:
    """The rupture or map behind an earthquake. Raises CaseError if the case holds none."""
    row = shaking_of(case, earthquake)
    remedy = _("Draw its impacts from a fault, an epicentre or a ShakeMap.")
    if row is None:
        cause = _("This earthquake's impacts did not come from shaking.")
        raise CaseError(Problem(cause, remedy, "earthquakes", value=earthquake, code="no shaking"))
    map_rows = [point for point in case.intensities if point.earthquake == earthquake]
    if map_rows and not row.geometry:
        return map_from_rows(map_rows, row.file, row.magnitude)
    points = shapely.get_coordinates(shapely.from_wkt(row.geometry, on_invalid="ignore"))
    if not len(points) or row.magnitude is None:
        cause = _("This has neither a magnitude and a place nor a map of shaking.")
        raise CaseError(Problem(cause, remedy, "shaking", value=earthquake))
    return Rupture(row.magnitude, tuple(map(tuple, points.tolist())), row.depth_km)


def hash_draw_inputs(case: Case) -> str:
    """A short code that changes with anything in the case that a draw depends on.

    It has two parts. The first release stored only the first, which must therefore stay as it is.
    """
    later = {f"HWB{kind}_{state}" for kind in LATER_KINDS for state in DAMAGE_STATES}
    assumed = [
        (row.name, row.value)
        for row in assumption_rows(case).values()
        if row.name not in later or row.value != ASSUMPTION_SPECS[row.name].usual
    ]
    parts = [
        *((n.id, n.lon, n.lat, n.vs30, n.amplification) for n in case.nodes),
        *((a.id, a.source, a.target, a.length_km, a.road_class, a.bridge) for a in roads_of(case)),
        *((row.node, row.people, row.buildings, row.vulnerability) for row in case.exposure),
        *((row.id, row.per_person) for row in case.commodities if row.per_person is not None),
        *((row.node, row.commodity, row.amount) for row in case.demand if row.amount),
        *assumed,
    ]
    courses = [(arc.id, parse_line(arc.geometry)) for arc in roads_of(case) if arc.geometry]
    # The letter keeps a spreadsheet from taking it for a number.
    return f"k{_digest(parts)}-{_digest([*courses, *name_effects(case)])}"


# Pages ask at every click, and a district has thousands of roads.
_cached_hash = cache_per_language(hash_draw_inputs)


def basis_holds(stored: str, current: str) -> bool:
    """Whether a stored code, of this release or the first, agrees with `hash_draw_inputs`."""
    return stored in (current, current.partition("-")[0])


def _digest(parts: Iterable[Iterable[object]]) -> str:
    # Ten digits survive a spreadsheet, and 1 reads the same as 1.0.
    lines = (
        "|".join(f"{cell:.10g}" if isinstance(cell, float | int) else str(cell) for cell in part)
        for part in parts
    )
    text = "\n".join(sorted(lines)).encode(errors="replace")
    return hashlib.sha256(text).hexdigest()[:10]


def is_behind(case: Case, earthquake: str) -> bool:
    """Whether the case has changed in anything that the earthquake's impacts were drawn from."""
    row = shaking_of(case, earthquake)
    return bool(row and row.basis and not basis_holds(row.basis, _cached_hash(case)))


def change_note(case: Case, earthquake: str) -> str:
    """A sentence if drawing again would give other impacts than the earthquake has; else empty."""
    if not is_behind(case, earthquake):
        return ""
    return _(
        "The case's roads, people, demand or assumptions have changed since these impacts were "
        "drawn, so they no longer follow from them. Draw them again."
    )


def old_curves_note(case: Case, earthquake: str) -> str:
    """A sentence if the impacts were drawn before some of the case's bridges had curves."""
    row = shaking_of(case, earthquake)
    if row is None or not row.basis or "-" in row.basis:
        return ""
    numbers = {hazus_number(arc) or 0 for arc in roads_of(case) if arc.bridge}
    classes = [f"HWB{n}" for n in sorted(numbers) if KIND_OF_CLASS.get(n) in LATER_KINDS]
    text = _(
        "These impacts were drawn by an earlier release, which counted {classes} as the default "
        "class of bridge. Draw them again to use each class's own figures."
    )
    return text.format(classes=join_with_commas(classes, 13)) if classes else ""


def describe_source(source: Source) -> str:
    """Such as "M7.5 on a fault"."""
    size = f"M{i18n.number(source.magnitude, 1)}" if source.magnitude else ""
    if isinstance(source, ShakingMap):
        return " ".join(filter(None, (size, source.title or source.file)))
    if source.is_fault:
        return _("{magnitude} on a fault").format(magnitude=size)
    lon, lat = (i18n.number(degrees, 2) for degrees in source.points[0])
    return _("{magnitude} at {lon}°, {lat}°").format(magnitude=size, lon=lon, lat=lat)
