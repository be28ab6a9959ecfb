"""Turn amounts in the units of a file, such as kg or pallets, into those of their commodity."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import fold, readings
from spmcm.case.text.wording import commodity_label, join_with_commas, unit_label
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.units import split_unit
from spmcm.i18n import _
from spmcm.importing.columns import split_header
from spmcm.importing.layer import Layer, make_warning

_SIZES = (
    ("mass", 0.001, "g gr gram gramme"),
    ("mass", 0.45359237, "lb pound"),
    ("mass", 1.0, "kg kilo kilogram kilogramme"),
    ("mass", 1000.0, "t mt ton tonne metricton metrictonne tonelada"),
    ("volume", 0.001, "ml"),
    ("volume", 1.0, "l lt ltr litre liter litro"),
    ("volume", 1000.0, "m3 m³ cbm cubicmetre cubicmeter metrekup"),
    ("count", 1.0, "pc pce piece pièce unit unidad ea each item adet ad tane"),
)
_MEASURES = {word: (kind, size) for kind, size, words in _SIZES for word in words.split()}
_PACKS = {
    *("pallet", "box", "carton", "case", "bag", "sack", "bale", "pack", "kit", "set", "bottle"),
    *("can", "parcel", "roll", "drum", "palet", "koli", "kutu", "cuval", "paket", "balya", "bidon"),
}
_UNIT_HEADERS = {"unit", "units", "uom", "birim", "birimi", "unidad", "unite", "einheit"}
_BESIDE = {"of", "measure", "measurement", "olcu", "base", "quantity", "qty", "stock", "miktar"}


@dataclass(frozen=True)
class Conversion:
    """How the figures of one column become amounts of one commodity."""

    # Each row's unit as the file writes it, or "".
    unit_of: Mapping[int, str]
    # What a figure in each of those units is multiplied by. None where that is not known.
    factors: Mapping[str, float | None]

    @property
    def unknown(self) -> list[str]:
        """The units whose size in the commodity's own unit is not known."""
        return [unit for unit, factor in self.factors.items() if factor is None]

    @property
    def is_mixed(self) -> bool:
        """Whether the rows have more than one unit."""
        return len(set(map(_key, self.factors))) > 1

    def notes(self) -> list[str]:
        """For the summary: each unit, and what it was multiplied by."""
        notes = {
            _key(unit): _("in {unit}").format(unit=unit)
            if factor in (None, 1)
            else f"{unit} × {i18n.exact(factor or 0)}"
            for unit, factor in reversed(list(self.factors.items()))
            if unit
        }
        return list(reversed(notes.values()))


def unit_column(layer: Layer) -> str:
    """The column that gives each row's unit, or "". "Unit" may also head a list of teams."""
    for column in layer.columns[:200]:
        words = set(split_header(layer, column))
        if words & _UNIT_HEADERS and words <= _UNIT_HEADERS | _BESIDE:
            units = set(map(_key, layer.values(column)))
            if units & {*_MEASURES, *_PACKS} or words & {"uom", "measure", "olcu"}:
                return column
    return ""


def find_conversion(
    case: Case,
    commodity: str,
    rows: Layer,
    column: str,
    units_in: str,
    rate: float,
    sizes: Mapping[str, float],
) -> Conversion:
    """Find each row's unit: in its cell, in a column of units, or in brackets in the header.

    Args:
        rows: Those that count for the commodity.
        column: The column of figures.
        units_in: The column of units, or "".
        rate: If it is not 1, and all rows have one unit, it is the planner's own conversion.
        sizes: How many of the commodity's own unit the planner says that each other unit is.
    """
    bracket = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", column)
    stated = bracket[1] if bracket and _key(bracket[1]) in {*_MEASURES, *_PACKS} else ""
    unit_of = {}
    for feature in rows.features:
        figure, unit = split_unit(feature[column])
        if any(readings(figure).values()):
            unit_of[feature.row] = unit or stated or feature[units_in]
    units = list(dict.fromkeys(unit_of.values()))
    own = _key(case.commodity[commodity].unit)
    known = {_key(unit): size for unit, size in sizes.items()}
    if rate != 1 and len(set(map(_key, units))) == 1 and not known:
        return Conversion(unit_of, dict.fromkeys(units, 1.0))
    known.setdefault(own, 1.0)
    if _MEASURES.get(own, ("count",))[0] == "count":
        known = {"piece": 1.0, _key(commodity): 1.0} | known
    factors = {unit: _size(_key(unit), known) for unit in units if unit}
    if "" in units:
        # Beside tonnes that are converted, a figure with no unit could be either.
        factors[""] = 1.0 if set(factors.values()) <= {1.0} else None
    return Conversion(unit_of, factors)


def convert_figures(
    case: Case, commodity: str, rows: Layer, column: str, conversion: Conversion
) -> tuple[list[float | None], list[Problem]]:
    """Each row's figure in the commodity's unit, and any warning.

    Different units that cannot be converted are an error, since they would be added up.
    """
    names = {
        "commodity": commodity_label(commodity),
        "own": unit_label(case, commodity),
        "units": join_with_commas(unit or _("no unit") for unit in conversion.factors),
        "unknown": join_with_commas(filter(None, conversion.unknown)),
    }
    remedy = _("Say how many {own} one of these is: {unknown}.").format(**names)
    if conversion.unknown and conversion.is_mixed:
        cause = _("The figures for {commodity} have different units: {units}.").format(**names)
        remedy = remedy if names["unknown"] else _("Give every row its unit.")
        raise CaseError(Problem(cause, remedy, rows.name, column=column, code="units"))
    warnings = []
    # A head count, as in "80 persons", is no unit of goods.
    if any(_key(unit) in {*_MEASURES, *_PACKS} for unit in conversion.unknown):
        cause = _("The figures for {commodity} are in {units}, and were taken as {own}.")
        warnings.append(make_warning(cause.format(**names), remedy, rows.name, "units"))
    figures: dict[int, float | None] = {}
    written = {f.row: _key(split_unit(f[column])[1]) for f in rows.features}
    for key in dict.fromkeys(written.values()):
        alike = replace(rows, features=[f for f in rows.features if written[f.row] == key])
        figures.update(zip((f.row for f in alike.features), alike.numbers(column), strict=True))
    for row, unit in conversion.unit_of.items():
        if (figure := figures[row]) and (factor := conversion.factors[unit]) is not None:
            figures[row] = figure * factor
    return [figures[feature.row] for feature in rows.features], warnings


def _size(unit: str, known: Mapping[str, float]) -> float | None:
    """A unit's size, from its own entry in `known` or from that of another of its kind."""
    if unit in known:
        return known[unit]
    for other, size in known.items():
        if unit in _MEASURES and other in _MEASURES and _MEASURES[unit][0] == _MEASURES[other][0]:
            return size * _MEASURES[unit][1] / _MEASURES[other][1]
    return None


def _key(unit: str) -> str:
    """One spelling for "Boxes", "box" and "box(es)"."""
    return re.sub(r"(?<=x)es$|(?<=..)s$", "", re.sub(r"[\W_]", "", fold(unit)))
