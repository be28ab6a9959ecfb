"""A table of distances or times between places: a row for each pair, or a grid."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from math import isclose
from typing import Literal, NamedTuple, Self

from spmcm.case.cells import fold
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.columns import is_called_id, is_row_counter, split_header
from spmcm.importing.evidence import ColumnChoice, choose_by_evidence
from spmcm.importing.layer import Feature, Layer, raise_if_any

KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344}
HOURS_IN = {"h": 1.0, "min": 1 / 60, "s": 1 / 3600}

_DEPOT_WORDS = {"depot", "warehouse", "depo"}
ORIGIN_WORDS = {"from", "origin", "source", "start", "nereden", *_DEPOT_WORDS}
DESTINATION_WORDS = {"to", "destination", "dest", "target", "end", "site", "disaster", "nereye"}
_DISTANCE_WORDS = {"distance", "dist", "length", "mesafe", "uzaklik"}
_TIME_WORDS = {"time", "duration", "traveltime", "sure", "suresi"}
_BY_ROAD = {"road", "driving", "drive", "route", "network", "travel", "karayolu", "yol"}
_STRAIGHT = {"straight", "euclidean", "air", "crow", "haversine", "geodesic", "ucusu"}
_NOT_OF_TRAVEL = {
    *("departure", "arrival", "start", "end", "loading", "unloading", "service", "waiting"),
    *("kalkis", "varis", "yukleme", "bekleme", "cost", "price", "per", "elevation", "altitude"),
}
# Past 24 hours, a workbook's time may come with its days, or as a date in January 1900.
_CLOCK = re.compile(
    r"(?:(\d{1,3}) days?,? |1900-01-(\d\d)[ T])?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
)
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


def likely_columns(
    table: Layer,
    origin: str | None = None,
    destination: str | None = None,
    distance: str | None = None,
    time: str | None = None,
) -> DistanceColumns:
    """Find the columns that are not given, and their units. An open question raises CaseError."""
    origin, destination = likely_ends(table, origin, destination)
    if not destination:
        unit = unit_in(table, origin, {**KM_IN, **HOURS_IN})
        is_timed = any(table.most_cells_fit(column, _CLOCK.fullmatch) for column in table.columns)
        return DistanceColumns.of_grid(origin, unit or ("h" if is_timed else ""))
    distance = likely_measure(table, "distance", (origin, destination)).settle(table, distance)
    time = likely_measure(table, "time", (origin, destination)).settle(table, time)
    units = unit_in(table, distance, KM_IN), unit_in(table, time, HOURS_IN)
    return DistanceColumns(origin, destination, distance, time, *units)


def likely_ends(
    table: Layer, origin: str | None = None, destination: str | None = None
) -> tuple[str, str]:
    """The columns of the places to start from and to go to. A grid has "" for the second."""
    words = {column: set(header_words(table, column)) for column in table.columns}
    texts = [column for column in table.columns if not _holds_figures(table, column)]
    origin = table.column(origin) if origin else None
    destination = destination and table.column(destination)
    if not destination:
        # In a square grid, the places of one column head the others.
        headers, sample = set(map(fold, table.columns)), table.features[:2000]
        shared = {
            column: len(headers.intersection(fold(f[column]) for f in sample) - {fold(column)})
            for column in ([origin] if origin else table.columns[:10])
        }
        first = max(shared, key=shared.__getitem__)
        if shared[first] > 1 and 2 * shared[first] >= len(table.values(first)):
            return first, ""

    def called(side: set[str]) -> list[str]:
        found = [column for column in table.columns if words[column] & side]
        # Places may go by numbers, but a grid's "Site 1" is a place and not a column of them.
        bare = side | {"id", "node", "place", "name", "code"}
        plain = [one for one in found if words[one] <= bare and not re.search(r"\d", one)]
        return [column for column in found if column in texts] or plain

    def fitness(pair: tuple[str, str]) -> tuple[bool, int]:
        """Headers that differ only in their side, such as from_town and to_town, go together."""
        alike = words[pair[0]] - ORIGIN_WORDS == words[pair[1]] - DESTINATION_WORDS
        counts = [len(table.values(column)) for column in pair]
        return alike and min(counts) > 1, sum(counts)

    starts = [origin] if origin else called(ORIGIN_WORDS)
    ends = [destination] if destination else called(DESTINATION_WORDS)
    pairs = [(one, other) for one, other in product(starts, ends) if one != other]
    if not pairs and (start := origin or next((one for one in texts if one not in ends), "")):
        pairs = [(start, other) for other in ends or texts if other != start][:1]
    if not pairs and not origin and not destination and texts[1:]:
        pairs = [(texts[0], texts[1])]
    if pairs and destination != "":
        return max(pairs, key=fitness)
    others = [column for column in (*texts, *table.columns) if column != destination]
    return origin or (others or table.columns)[0], destination or ""


def likely_measure(
    table: Layer, measure: Literal["distance", "time"], ends: Sequence[str]
) -> ColumnChoice:
    """The column of distances, or of travel times. `ends` are the two columns of places."""
    called_so, units = (_TIME_WORDS, HOURS_IN) if measure == "time" else (_DISTANCE_WORDS, KM_IN)
    words = {column: set(header_words(table, column)) for column in table.columns}
    others = _DISTANCE_WORDS | _TIME_WORDS | {"speed", "hiz"}
    figures = [c for c in table.columns if c not in ends and _holds_figures(table, c)]
    found = [column for column in figures if words[column] & called_so]
    found += [c for c in figures if unit_in(table, c, units) and not words[c] & others]

    def differ_only_in_unit(*columns: str) -> bool:
        sample = _without_dashes(replace(table, features=table.features[:200]), ends)
        with suppress(CaseError):
            one, other = (_read_scaled(sample, c, unit_in(table, c, units), units) for c in columns)
            pairs = zip(one, other, strict=True)
            return any(one) and all(isclose(a or 0, b or 0, rel_tol=0.02) for a, b in pairs)
        return False

    return choose_by_evidence(
        table,
        measure,
        # A journey's time is never its time of departure, or the time taken to load.
        [column for column in found if not words[column] & _NOT_OF_TRAVEL],
        lambda column: any(feature[column] for feature in table.features),
        lambda column: not words[column] & _STRAIGHT,
        lambda column: bool(words[column] & (called_so | _BY_ROAD)),
        are_alike=differ_only_in_unit,
    )


def place_columns(table: Layer, origin: str) -> list[str]:
    """The columns of a grid that are places, unlike a serial number or a region."""
    origins = set(map(fold, table.values(origin)))
    before = table.columns[: table.columns.index(origin)]
    is_square = origins <= set(map(fold, table.columns))

    def describes_origin(column: str) -> bool:
        is_id = is_called_id(table, column) and not re.search(r"\d", column)
        is_text = not _holds_figures(table, column)
        if column in before:
            return is_square or is_id or is_text or is_row_counter(table, column)
        return is_square and (is_id or is_text)

    others = (column for column in table.columns if column != origin)
    return [column for column in others if fold(column) in origins or not describes_origin(column)]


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
    named = next((unit for unit in units if words & set(_UNIT_WORDS[unit].split())), "")
    if named or not column or "h" not in units:
        return named
    # Beside 1:30, a plain 45 could be minutes or hours.
    texts = [text for text in table.values(column) if text.lower() not in {*_NO_ROUTE, "0"}]
    return "h" if texts and all(map(_CLOCK.fullmatch, texts)) else ""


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
    kms = _read_scaled(table, columns.distance, columns.distance_unit, KM_IN)
    hours = _read_scaled(table, columns.time, columns.time_unit, HOURS_IN)
    for feature, *figures in zip(table.features, kms, hours, strict=True):
        ends = (
            _normalise_spaces(feature[columns.origin]),
            _normalise_spaces(feature[columns.destination]),
        )
        yield feature, Journey(*ends, *figures)


def _read_grid(table: Layer, columns: DistanceColumns) -> Iterator[tuple[Feature, Journey]]:
    for place in place_columns(table, columns.origin):
        kms = _read_scaled(table, place, columns.distance_unit, KM_IN)
        hours = _read_scaled(table, place, columns.time_unit, HOURS_IN)
        for feature, *figures in zip(table.features, kms, hours, strict=True):
            ends = _normalise_spaces(feature[columns.origin]), _normalise_spaces(place)
            yield feature, Journey(*ends, *figures)


def _normalise_spaces(text: str) -> str:
    return " ".join(text.split())


def _read_scaled(
    table: Layer, column: str, unit: str, units: Mapping[str, float]
) -> Sequence[float | None]:
    """A column's figures in kilometres, or in hours. Times may be written as on a clock."""
    if not column or unit not in units:
        return [None] * len(table.features)
    clocks = {
        feature.row: hours
        for feature in (table.features if unit in HOURS_IN else ())
        if (hours := _clock_hours(feature[column], unit)) is not None
    }
    rest = replace(table, features=[f for f in table.features if f.row not in clocks])
    figures = zip(rest.features, rest.numbers(column), strict=True)
    found = clocks | {f.row: figure * units[unit] for f, figure in figures if figure is not None}
    return [found.get(feature.row) for feature in table.features]


def _clock_hours(text: str, unit: str) -> float | None:
    """The hours in 4:05:00 or 1:30. In a column of minutes, 1:30 is a minute and a half."""
    if not (found := _CLOCK.fullmatch(text)):
        return None
    days, serial, hours, minutes, seconds = map(float, found.groups("0"))
    total = 24 * (days + serial) + hours + minutes / 60 + seconds / 3600
    return total / 60 if unit != "h" and found[5] is None else total


def _holds_figures(table: Layer, column: str) -> bool:
    cells = [Feature(one.row, {column: one[column]}) for one in table.features[:200]]
    sample = _without_dashes(replace(table, features=cells), ())
    is_timed = sample.most_cells_fit(column, lambda text: text == "0" or _CLOCK.fullmatch(text))
    return is_timed or sample.holds_amounts(column) or not sample.values(column)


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
