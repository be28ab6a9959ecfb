"""A layer: the rows of a GIS file or a sheet, as text, each perhaps with a shape."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Literal, Self, TypeVar

import shapely

from spmcm import i18n
from spmcm.case.cells import BadCell, fold, parse_number, readings
from spmcm.case.headers import loose_key
from spmcm.case.rows import LARGEST
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.encoding import DecodedText, encoding_label, sample_of
from spmcm.files.tables.units import split_unit, units_in
from spmcm.i18n import _
from spmcm.importing.coordinates import parse_coordinate, parse_pair, split_wkt
from spmcm.importing.summary import ColumnUse, ImportSummary, LeftOut

T = TypeVar("T")
# What an amount that is merged over several rows means: their total, or the amount of each.
MergedAs = Literal["total", "each"]
HiddenRows = Literal["keep", "skip"]
# Of rows that count one place at different times: whether only the latest counts, or all add up.
Repeats = Literal["latest", "add"]
# What to do with a row that seems to be the total of others.
Totals = Literal["keep", "skip"]

_MOST_PROBLEMS = 50
# What people put in a cell to say that it has no figure.
_BLANKS = {
    "",
    "-",
    "--",
    "–",
    "—",
    "?",
    "n/a",
    "na",
    "n.a.",
    "nan",
    "null",
    "none",
    "unknown",
    "yok",
}


@dataclass(frozen=True, slots=True)
class Feature:
    """One row of a layer: its cells as text, and its shape if it has one."""

    row: int
    # Blank cells are left out.
    cells: Mapping[str, str]
    # In longitude and latitude.
    shape: shapely.Geometry | None = None

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")


@dataclass(frozen=True)
class Layer:
    """What any GIS file or table is read into: rows of text, perhaps with shapes in degrees."""

    name: str
    columns: Sequence[str]
    features: Sequence[Feature]
    # The decimal mark, or None if the file does not tell.
    decimal: str | None = None
    warnings: Sequence[Problem] = ()
    # True where the format promises a shared vertex at every junction and nowhere else.
    noded: bool = False
    attribution: str = ""
    # The name of the layer or sheet within its file.
    part: str = ""
    # What reading, filtering and locating it have found, for `summary` to pass on.
    left_out: Sequence[LeftOut] = ()
    notes: Sequence[str] = ()
    position: Sequence[ColumnUse] = ()
    # The columns that `where` has filtered on.
    filters: Sequence[str] = ()
    # The encoding of a file that is not in Unicode.
    encoding: str = ""
    # Of a sheet: its HXL hashtags by column, its hidden rows, and the rows that each merged cell
    # spans, by row and column.
    tags: Mapping[str, str] = field(default_factory=dict)
    hidden: frozenset[int] = frozenset()
    merged: Mapping[tuple[int, str], tuple[int, ...]] = field(default_factory=dict)
    # The planner's answers, or None where the evidence is to decide.
    merged_as: MergedAs | None = None
    repeats: Repeats | None = None
    totals: Totals | None = None

    def with_encoding(self, decoded: DecodedText) -> Self:
        """The layer with its encoding recorded, in a note or, if in doubt, a warning."""
        if not decoded.encoding:
            return self
        remedy = _("If that looks wrong, choose another encoding.")
        warnings = [replace(warning, remedy=remedy) for warning in decoded.warnings]
        layer = replace(self, encoding=decoded.encoding, warnings=[*self.warnings, *warnings])
        note = _('Letters were read as {encoding}, as in "{sample}".').format(
            encoding=encoding_label(decoded.encoding), sample=sample_of(decoded.text)
        )
        return layer if warnings else layer.with_note(note)

    def with_note(self, sentence: str) -> Self:
        """The layer with one more sentence for the user on how it was read."""
        return replace(self, notes=[*self.notes, sentence])

    def with_warning(self, cause: str, remedy: str, code: str) -> Self:
        """The layer with one more thing for the user to check."""
        return replace(
            self, warnings=[*self.warnings, make_warning(cause, remedy, self.name, code)]
        )

    def with_only(self, features: Sequence[Feature], reason: str) -> Self:
        """The layer with only these rows. The summary counts the rest as left out, for `reason`."""
        left = LeftOut(reason, len(self.features) - len(features))
        return replace(self, features=features, left_out=[*self.left_out, left])

    def with_hidden_rows(self, choice: HiddenRows | None) -> Self:
        """Keep or drop the rows that the sheet hides. With None they stay, with a warning."""
        shown = [feature for feature in self.features if feature.row not in self.hidden]
        rows = join_with_commas(
            feature.row for feature in self.features if feature.row in self.hidden
        )
        if not rows:
            return self
        if choice == "skip":
            if not shown:
                raise CaseError(Problem(_("All of these rows are hidden."), table=self.name))
            return self.with_only(shown, _("hidden rows"))
        cause = _("These rows are hidden or filtered out in the sheet, and were read too: {rows}.")
        if choice:
            return self.with_note(cause.format(rows=rows))
        remedy = _("If they do not count, leave hidden rows out.")
        return self.with_warning(cause.format(rows=rows), remedy, "hidden")

    def summary(
        self,
        columns: Iterable[ColumnUse],
        left_out: Iterable[LeftOut] = (),
        notes: Iterable[str] = (),
    ) -> ImportSummary:
        """The summary of an import of this layer, which begins with what reading it had found."""
        uses = [*self.position, *columns]
        return ImportSummary(self.name, uses, [*self.left_out, *left_out], [*self.notes, *notes])

    @cached_property
    def has_shapes(self) -> bool:
        """Whether any row has a shape. A plain sheet has none."""
        return any(feature.shape for feature in self.features)

    def likely(self, *names: str) -> str:
        """The first of these that the layer has as a column, however it is spelled; or ""."""
        by_key = {loose_key(column): column for column in reversed(self.columns)}
        return next((by_key[key] for key in map(loose_key, names) if key in by_key), "")

    def column(self, name: str) -> str:
        """The layer's own spelling of a column that the planner named. "" stays ""."""
        if not name or name in self.columns:
            return name
        if found := self.likely(name):
            return found
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(self.columns, 40))
        raise CaseError(Problem(_("This column is missing."), remedy, self.name, column=name))

    def values(self, column: str) -> list[str]:
        """The different texts in a column, in alphabetical order and without the blank."""
        return sorted({feature[column] for feature in self.features} - {""}, key=fold)

    def where(self, column: str, values: Collection[str]) -> Self:
        """Only the rows that hold one of the values, forgiving case and spaces."""
        column, wanted = self.column(column), set(map(fold, values))
        kept = [feature for feature in self.features if fold(feature[column]) in wanted]
        if not kept:
            remedy = _("Choose one of: {choices}.").format(
                choices=join_with_commas(self.values(column), 40)
            )
            place = (self.name, None, column, ", ".join(values))
            raise CaseError(Problem(_("No row has this value."), remedy, *place))
        reason = _('rows with another "{column}"').format(column=column)
        return replace(self.with_only(kept, reason), filters=[*self.filters, column])

    def parse_column(self, column: str, parse: Callable[[str], T]) -> list[T | None]:
        """Parse each row's cell, with None for a blank or a dash. Bad cells raise one CaseError."""
        values: list[T | None] = []
        problems = []
        for feature in self.features:
            try:
                text = feature[column]
                values.append(None if text.lower() in _BLANKS else parse(text))
            except BadCell as bad:
                problems.append(self.problem(bad.cause, bad.remedy, feature, column, bad.code))
        raise_if_any(problems)
        return values

    def numbers(self, column: str, *, coordinates: bool = False) -> list[float | None]:
        """A figure for each row, or None for a blank. Only coordinates may be negative.

        Figures may have a unit if it is the same for all.
        """
        if coordinates:
            return self.parse_column(column, lambda text: parse_coordinate(text, self.decimal))
        if len(units := self.units(column)) > 1:
            cause = _("The figures in this column have different units: {units}.")
            names = join_with_commas(unit or _("no unit") for unit in units)
            remedy = _("Write them all in one unit.")
            raise CaseError(Problem(cause.format(units=names), remedy, self.name, column=column))
        figures = self.parse_column(column, self._parse_amount)
        if any(units):
            self._require_clear_marks(column, figures)
        return self._split_merged(column, figures)

    def _require_clear_marks(self, column: str, figures: list[float | None]) -> None:
        """Refuse figures with a unit whose decimal mark is ambiguous.

        Such a figure is text, which keeps its writer's style whatever the file's is. So "1,200
        persons" is 1.2 only if another cell of its column shows a decimal comma.
        """
        meanings = [readings(split_unit(feature[column])[0]) for feature in self.features]
        if any(set(found) == {self.decimal} for found in meanings):
            return
        cause = _("This could mean {large} or {small}.")
        remedy = _("Write it with no thousands mark, or with no unit.")
        problems = []
        for feature, found, figure in zip(self.features, meanings, figures, strict=True):
            if figure is not None and figure < (large := max(found.values())):
                message = cause.format(large=i18n.exact(large), small=i18n.exact(figure))
                problems.append(self.problem(message, remedy, feature, column, code="unclear mark"))
        raise_if_any(problems)

    def units(self, column: str) -> list[str]:
        """The units that the column's figures are written with; "" stands for none."""
        return units_in(dict.fromkeys(feature[column] for feature in self.features))

    def _parse_amount(self, text: str) -> float:
        value = parse_number(split_unit(text)[0], self.decimal)
        if not 0 <= value <= LARGEST:
            remedy = _("Write a number from {low} to {high}.")
            raise BadCell(
                _("This is out of range."),
                remedy.format(low=0, high=i18n.number(LARGEST)),
                "out of range",
            )
        return value

    def _split_merged(self, column: str, figures: list[float | None]) -> list[float | None]:
        """The figures, with each merged one split evenly over its rows if it is their total."""
        if not self.merged or self.merged_as == "each":
            return figures
        shares, problems = [], {}
        cause = _("This amount is one cell, merged over rows {rows}.")
        remedy = _("Say whether it is their total or the amount of each.")
        for feature, figure in zip(self.features, figures, strict=True):
            rows = self.merged.get((feature.row, column), ()) if figure else ()
            shares.append(figure and figure / (len(rows) or 1))
            if rows and not self.merged_as and rows[0] not in problems:
                message = cause.format(rows=join_with_commas(rows))
                problems[rows[0]] = self.problem(message, remedy, feature, column, "merged")
        raise_if_any(list(problems.values()))
        return shares

    def is_numeric(self, column: str) -> bool:
        """Whether the column is meant to hold plain figures, going by its first few."""
        return self.most_cells_fit(column, readings)

    def holds_amounts(self, column: str) -> bool:
        """Whether the column is meant to hold figures, with or without a unit."""
        return self.most_cells_fit(column, lambda text: readings(split_unit(text)[0]))

    def position_form(self, column: str) -> Literal["wkt", "pair", "angle", ""]:
        """How the column writes positions, if it does so in another way than plain figures."""
        if self.most_cells_fit(column, lambda text: split_wkt(text)[1]):
            return "wkt"
        if self.most_cells_fit(column, parse_pair):
            return "pair"
        # "S001" is an id, though it could be read as one degree south.
        is_angle = self.most_cells_fit(
            column, lambda text: re.search(r"[°º˚.,: ]", text) and [parse_coordinate(text)]
        )
        return "angle" if is_angle and not self.is_numeric(column) else ""

    def most_cells_fit(self, column: str, fits: Callable[[str], object]) -> bool:
        """Whether `fits` accepts most of the column's first few filled cells."""
        filled = (f[column] for f in self.features[:10_000] if f[column].lower() not in _BLANKS)
        texts, count = list(islice(filled, 200)), 0
        for text in texts:
            with suppress(BadCell):
                count += bool(fits(text))
        return 2 * count > len(texts)

    def problem(
        self,
        cause: str,
        remedy: str,
        feature: Feature,
        column: str = "",
        code: str = "",
        severity: Literal["error", "warning"] = "error",
    ) -> Problem:
        """A problem that names this layer, the feature's row and what its cell holds."""
        place = (self.name, feature.row, column, feature[column])
        return Problem(cause, remedy, *place, severity, code)


def raise_if_any(problems: Sequence[Problem]) -> None:
    """If there are any problems, raise CaseError with the first fifty and a count of the rest."""
    if problems:
        more = len(problems) - _MOST_PROBLEMS
        rest = Problem(_("More problems of this kind: {count}.").format(count=i18n.number(more)))
        raise CaseError([*problems[:_MOST_PROBLEMS], *([rest] if more > 0 else [])])


def make_warning(cause: str, remedy: str = "", table: str = "", code: str = "") -> Problem:
    """A problem that does not stop an import. `table` names the file or layer."""
    return Problem(cause, remedy, table, severity="warning", code=code)
