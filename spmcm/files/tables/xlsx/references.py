"""Keep formulas, comments and ranges pointing at the same cells when rows are inserted."""

import re
from bisect import bisect_left
from collections.abc import Callable, Mapping
from html import escape, unescape
from itertools import accumulate

from spmcm.files.tables.xlsx.markup import attribute, element

LAST_ROW = 1_048_576

_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_QUOTED = r"'(?:[^']|'')+'"
_AREA = re.compile(rf"{_CELL}(?::{_CELL})?")
# A reference; or else a text, a quoted name or a table's column, in which nothing is one.
_TOKEN = re.compile(
    rf"(?<![\w.$])(?:(?P<sheet>{_QUOTED}|(?:\[\d+\])?[\w.]+)!)?"
    rf"(?P<area>{_AREA.pattern}|\$?\d+:\$?\d+)(?![\w(!\[])"
    rf'|"[^"]*"|{_QUOTED}|\[[^\]]*\]'
)
_SHEET_PREFIX = re.compile(rf'"[^"]*"|(?P<sheet>{_QUOTED}|(?:\[\d+\])?[\w.]+)!')
_FORMULAS = "f|formula[12]?|sqref|definedName|calculatedColumnFormula|totalsRowFormula"
_RANGE_ATTRIBUTE = re.compile(r'(<[\w:]+)([^<>]*?\s(?:sq)?ref=")([^"]*)')


class Insertions:
    """Where the rows of one sheet go when new ones are put between them."""

    def __init__(self, sheet: str, counts: Mapping[int, int], last_rows: tuple[int, int]) -> None:
        """Describe the rows that are inserted in a sheet.

        Args:
            counts: How many rows are inserted, by the number of the row that they follow.
            last_rows: The number of the table's last row, before and after.
        """
        self.sheet = sheet
        self._after = sorted(counts)
        self._totals = [0, *accumulate(counts[row] for row in self._after)]
        self._old_last, self._new_last = last_rows

    @property
    def moves_rows(self) -> bool:
        """Whether any row is put between others, so that those below it move down."""
        return bool(self._after)

    @property
    def changes_ranges(self) -> bool:
        """Whether a range may have to move, or to grow over rows added at the table's end."""
        return self.moves_rows or self._new_last > self._old_last

    @property
    def last_rows(self) -> tuple[int, int]:
        """The numbers that the table's former last row and its present one now have."""
        return self.row(self._old_last), self._new_last

    def row(self, number: int) -> int:
        """The number that a row has once the new ones are in."""
        return number + self._totals[bisect_left(self._after, number)]

    def area(self, text: str, *, grow: bool) -> str:
        """Shift a range. With `grow`, one that ends at the table's last row takes in the added
        rows.
        """
        old = [int(digits) for digits in re.findall(r"\d+", text)]
        new = [min(self.row(number), LAST_ROW) for number in old]
        if grow and old[0] < old[-1] == self._old_last:
            new[-1] = max(new[-1], self._new_last)
        return re.sub(r"\d+", lambda _digits: str(new.pop(0)), text)

    def shift_formulas(self, xml: str, *, is_own: bool, grow: bool = False) -> str:
        """Shift the references in formulas. In a part that `is_own`, they may omit the sheet."""

        def token(match: re.Match[str]) -> str:
            name = unquote_sheet(match["sheet"] or "")
            if not match["area"] or not (name.lower() == self.sheet.lower() if name else is_own):
                return match[0]
            return match[0].removesuffix(match["area"]) + self.area(match["area"], grow=grow)

        return _rewrite_formulas(xml, lambda formula: _TOKEN.sub(token, formula))

    def shift_ranges(self, xml: str) -> str:
        """Shift the ranges of merged cells, comments, filters, rules and Excel tables."""

        def ranges(match: re.Match[str]) -> str:
            grow = not re.search(r"[<:](mergeCell|f|hyperlink)$", match[1])
            moved = _AREA.sub(lambda area: self.area(area[0], grow=grow), match[3])
            return match[1] + match[2] + moved

        return _RANGE_ATTRIBUTE.sub(ranges, xml)

    def shift_names(self, xml: str) -> str:
        """Shift the named ranges. Excel's own, for filters and printing, take in the new rows."""

        def name(match: re.Match[str]) -> str:
            is_built_in = attribute(match["attributes"], "name").startswith("_xlnm.")
            return self.shift_formulas(match[0], is_own=False, grow=is_built_in)

        return element("definedName").sub(name, xml)

    def shift_anchors(self, xml: str) -> str:
        """Shift the anchors of comments, charts and pictures, whose rows are counted from 0."""
        return re.sub(
            r"(<(?:\w+:)?[Rr]ow>)(\d+)", lambda m: f"{m[1]}{self.row(int(m[2]) + 1) - 1}", xml
        )


def rename_sheet_references(xml: str, old: str, new: str) -> str:
    """A part whose formulas, or whose pivot table's source, go by the sheet's new name."""

    def prefix(match: re.Match[str]) -> str:
        is_ours = unquote_sheet(match["sheet"] or "").lower() == old.lower()
        return "'{}'!".format(new.replace("'", "''")) if is_ours else match[0]

    def source(match: re.Match[str]) -> str:
        return match[0].replace(f' sheet="{escape(old)}"', f' sheet="{escape(new)}"')

    xml = element("worksheetSource").sub(source, xml)
    return _rewrite_formulas(xml, lambda formula: _SHEET_PREFIX.sub(prefix, formula))


def _rewrite_formulas(xml: str, change: Callable[[str], str]) -> str:
    def formula(match: re.Match[str]) -> str:
        old = unescape(match["inner"] or "")
        if (new := change(old)) == old:
            return match[0]
        return f"<{match['tag']}{match['attributes']}>{escape(new, False)}</{match['tag']}>"

    return element(_FORMULAS).sub(formula, xml)


def unquote_sheet(sheet: str) -> str:
    """A sheet's name without the quotation marks that a formula puts around it."""
    return sheet.removeprefix("'").removesuffix("'").replace("''", "'")


def copy_formula(formula: str, source: str, target: str) -> str | None:
    """A cell's formula as it reads when copied to another address. None if it cannot be."""
    from openpyxl.formula.tokenizer import TokenizerError
    from openpyxl.formula.translate import Translator, TranslatorError

    try:
        return str(Translator(f"={formula}", source).translate_formula(target)[1:])
    except (TokenizerError, TranslatorError):
        return None


def expand_shared_formulas(xml: str) -> str:
    """A sheet with each formula written out. Excel stores one that was filled down only once."""
    from openpyxl.formula.tokenizer import TokenizerError
    from openpyxl.formula.translate import Translator, TranslatorError

    if 't="shared"' not in xml:
        return xml
    firsts: dict[str, Translator] = {}

    def cell(match: re.Match[str]) -> str:
        formula = element("f").search(match["inner"] or "")
        if not formula or attribute(formula["attributes"], "t") != "shared":
            return match[0]
        group, address = attribute(formula["attributes"], "si"), attribute(match["attributes"], "r")
        if formula["inner"]:
            firsts[group] = Translator(f"={unescape(formula['inner'])}", address)
        text = escape(firsts[group].translate_formula(address)[1:], False)
        return match[0].replace(formula[0], f"<{formula['tag']}>{text}</{formula['tag']}>")

    try:
        return element("c").sub(cell, xml)
    except (TokenizerError, TranslatorError) as error:
        raise ValueError(error) from error
