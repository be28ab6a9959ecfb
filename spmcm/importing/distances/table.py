"""A table of distances or times between places: a row for each pair, or a grid."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

from spmcm.case.cells import fold
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.columns import split_header
from spmcm.importing.layer import Feature, Layer, raise_if_any

KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344}
HOURS_IN = {"h": 1.0, "min": 1 / 60, "s": 1 / 3600}

_DEPOT_WORDS = {"depot", "warehouse", "depo"}
ORIGIN_WORDS = {"from", "origin", "source", "start", "nereden", *_DEPOT_WORDS}
DESTINATION_WORDS = {"to", "destination", "dest", "target", "end", "site", "disaster", "nereye"}
_DISTANCE_WORDS = {"distance", "dist", "length", "mesafe", "uzaklik"}
_TIME_WORDS = {"time", "duration", "traveltime", "sure", "suresi"}
_UNIT_WORDS = {
    "km": "km kms kilometers kilometres kilometre",
    "m": "m meters metres metre",
    "mi": "mi mile miles",
    "h": "h hr hrs hour hours saat sa",
    "min": "min mins minutes dk dakika",
    "s": "s sec secs seconds sn saniye",
}
_RUN_TOGETHER = re.compile(
    r"(from|to(?=lat|lon|lng|id|name)|origin|source|depot|warehouse|destination|disaster|event"
    r"|driving|travel)([a-z]{2,})"
)
_NO_ROUTE = {"-", "–", "—", "x", "na", "n/a", "nan", "null", "none", "inf", "yok"}


@dataclass(frozen=True)
class DistanceColumns:
    """Which column says what; "" is none. With no `destination`, the table is a grid.

    A grid has a column for each destination, and only one of the units: that of its cells.
    """

    origin: str
    destination: str = ""
    distance: str = ""
    time: str = ""
    # Keys of KM_IN and HOURS_IN, or "" if not known.
    distance_unit: str = ""
    time_unit: str = ""

    @classmethod
    def of_grid(cls, origin: str, unit: str) -> Self:
        """The columns of a grid, whose cells are times or distances as `unit` tells."""
        return cls(origin, time_unit=unit) if unit in HOURS_IN else cls(origin, distance_unit=unit)


class Journey(NamedTuple):
    """What the table says of going from one place to another. One of its figures may be None."""

    origin: str
    destination: str
    km: float | None
    hours: float | None


def likely_columns(table: Layer) -> DistanceColumns:
    """Guess the table's columns and their units from its headers."""
    words = {column: set(header_words(table, column)) for column in table.columns}
    texts = [column for column in table.columns if not _holds_figures(table, column)]

    def called(side: set[str]) -> list[str]:
        found = [column for column in table.columns if words[column] & side]
        # Places may go by numbers, but a grid's "Site 1" is a place and not a column of them.
        bare = side | {"id", "node", "place"}
        plain = [one for one in found if words[one] <= bare and not re.search(r"\d", one)]
        return [column for column in found if column in texts] or plain

    def fitness(pair: tuple[str, str]) -> tuple[bool, int]:
        """Headers that differ only in their side, such as from_town and to_town, go together."""
        alike = words[pair[0]] - ORIGIN_WORDS == words[pair[1]] - DESTINATION_WORDS
        counts = [len(table.values(column)) for column in pair]
        return alike and min(counts) > 1, sum(counts)

    sides = product(called(ORIGIN_WORDS), called(DESTINATION_WORDS))
    pairs = [(one, other) for one, other in sides if one != other]
    if not pairs and len(texts) > 1:
        pairs = [(texts[0], texts[1])]
    if not pairs:
        origin = (texts or table.columns)[0]
        return DistanceColumns.of_grid(origin, unit_in(table, origin, {**KM_IN, **HOURS_IN}))
    origin, destination = max(pairs, key=fitness)
    figures = [c for c in table.columns if c not in (*texts, origin, destination)]

    def measure(called_so: set[str], units: Mapping[str, float]) -> str:
        named = (column for column in figures if words[column] & called_so)
        others = _DISTANCE_WORDS | _TIME_WORDS | {"speed", "hiz"}
        by_unit = (c for c in figures if unit_in(table, c, units) and not words[c] & others)
        return next(named, "") or next(by_unit, "")

    distance, time = measure(_DISTANCE_WORDS, KM_IN), measure(_TIME_WORDS, HOURS_IN)
    units = unit_in(table, distance, KM_IN), unit_in(table, time, HOURS_IN)
    return DistanceColumns(origin, destination, distance, time, *units)


def header_words(table: Layer, column: str) -> list[str]:
    """The words of a header, also where capitals have run them together, as in DEPOTLAT."""
    words = split_header(table, column)
    splits = zip(words, map(_RUN_TOGETHER.fullmatch, words), strict=True)
    return [part for word, split in splits for part in (split.groups() if split else [word])]


def unit_in(table: Layer, column: str, units: Mapping[str, float]) -> str:
    """The one of these units that a column's cells name, or else its header; or ""."""
    words = set(header_words(table, column))
    if column and table.holds_amounts(column):
        words = {fold(unit) for unit in table.units(column) if unit} or words
    return next((unit for unit in units if words & set(_UNIT_WORDS[unit].split())), "")


def read_journeys(table: Layer, columns: DistanceColumns) -> list[Journey]:
    """Read a journey for each pair, even one with no figure. A name keeps its first spelling."""
    _require_units(table, columns)
    table = _without_dashes(table, (columns.origin, columns.destination))
    spelling: dict[str, str] = {}
    found: dict[tuple[str, str], tuple[Journey, int]] = {}
    problems = []
    for feature, journey in (
        _read_pairs(table, columns) if columns.destination else _read_grid(table, columns)
    ):
        if not journey.origin or not journey.destination:
            column = columns.destination if journey.origin else columns.origin
            remedy = _("Fill it in, or remove the row.")
            problems.append(
                table.problem(_("This cell is empty."), remedy, feature, column, code="empty cell")
            )
            continue
        origin, destination = (spelling.setdefault(fold(name), name) for name in journey[:2])
        journey = journey._replace(origin=origin, destination=destination)
        first, row = found.setdefault((origin, destination), (journey, feature.row))
        if first != journey:
            cause = _("Row {row} has other figures for the same two places.").format(row=row)
            remedy = _("Remove one of the two rows, or tell them apart.")
            problems.append(
                table.problem(cause, remedy, feature, columns.origin, code="conflicting pair")
            )
    raise_if_any(problems)
    return [journey for journey, row in found.values()]


def find_depots(table: Layer, columns: DistanceColumns, journeys: Sequence[Journey]) -> list[str]:
    """The places to start from, if the table runs from depots to sites and not among equals."""
    origins = dict.fromkeys(one.origin for one in journeys)
    destinations = {one.destination for one in journeys}
    if origins.keys() == destinations:
        return []
    is_full = len(journeys) == len(origins) * len(destinations)
    called_so = _DEPOT_WORDS.intersection(header_words(table, columns.origin))
    return list(origins) if is_full or called_so or destinations.isdisjoint(origins) else []


def _read_pairs(table: Layer, columns: DistanceColumns) -> Iterator[tuple[Feature, Journey]]:
    kms = _read_scaled(table, columns.distance, KM_IN.get(columns.distance_unit))
    hours = _read_scaled(table, columns.time, HOURS_IN.get(columns.time_unit))
    for feature, *figures in zip(table.features, kms, hours, strict=True):
        ends = (
            _normalise_spaces(feature[columns.origin]),
            _normalise_spaces(feature[columns.destination]),
        )
        yield feature, Journey(*ends, *figures)


def _read_grid(table: Layer, columns: DistanceColumns) -> Iterator[tuple[Feature, Journey]]:
    for place in table.columns:
        if place != columns.origin:
            kms = _read_scaled(table, place, KM_IN.get(columns.distance_unit))
            hours = _read_scaled(table, place, HOURS_IN.get(columns.time_unit))
            for feature, *figures in zip(table.features, kms, hours, strict=True):
                yield (
                    feature,
                    Journey(
                        _normalise_spaces(feature[columns.origin]),
                        _normalise_spaces(place),
                        *figures,
                    ),
                )


def _normalise_spaces(text: str) -> str:
    return " ".join(text.split())


def _read_scaled(table: Layer, column: str, factor: float | None) -> Sequence[float | None]:
    if not column or not factor:
        return [None] * len(table.features)
    return [None if figure is None else figure * factor for figure in table.numbers(column)]


def _holds_figures(table: Layer, column: str) -> bool:
    cells = [Feature(one.row, {column: one[column]}) for one in table.features[:200]]
    sample = _without_dashes(replace(table, features=cells), ())
    return sample.holds_amounts(column) or not sample.values(column)


def _without_dashes(table: Layer, but: Sequence[str]) -> Layer:
    """Blank the dashes and the like that stand for no route, except in the columns `but`."""
    kept = set(but)

    def filled(feature: Feature) -> Feature:
        cells = feature.cells.items()
        return replace(
            feature, cells={c: v for c, v in cells if c in kept or v.lower() not in _NO_ROUTE}
        )

    return replace(table, features=list(map(filled, table.features)))


def _require_units(table: Layer, columns: DistanceColumns) -> None:
    if not columns.destination:
        if (columns.distance_unit in KM_IN) == (columns.time_unit in HOURS_IN):
            cause = _("This was read as a grid of places, and it does not say what its cells hold.")
            remedy = _("Give one unit, of distance or of time; or choose the destination column.")
            raise CaseError(Problem(cause, remedy, table.name, code="unit"))
        return
    if not columns.distance and not columns.time:
        cause = _("No column of distances or times was found.")
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(table.columns, 40))
        raise CaseError(Problem(cause, remedy, table.name, code="no distances"))
    for column, unit, units in (
        (columns.distance, columns.distance_unit, KM_IN),
        (columns.time, columns.time_unit, HOURS_IN),
    ):
        if column and unit not in units:
            remedy = _("Give its unit: {units}.").format(units=join_with_commas(units))
            cause = _("This column does not say what it is measured in.")
            raise CaseError(Problem(cause, remedy, table.name, column=column, code="unit"))
