"""Stock or demand with a column for each commodity, turned into a row for each."""

import unicodedata
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.case.headers import column_positions, loose_key
from spmcm.case.schema import Table
from spmcm.case.text.wording import commodity_label
from spmcm.files.tables.find_table import text_table
from spmcm.files.tables.sheet import Merge, Sheet


def commodity_called(case: Case, text: str) -> str:
    """The commodity that a cell or a header names, forgiving case and a plural; or ""."""
    if text in case.commodity:
        return text
    key = loose_key(unicodedata.normalize("NFKC", text)).removesuffix("s")
    names = ((one, name) for one in case.commodity for name in (one, commodity_label(one)))
    return next(
        (one for one, name in names if key and loose_key(name).removesuffix("s") == key), ""
    )


def long_form(case: Case, table: Table, sheet: Sheet) -> Sheet:
    """Turn stock or demand with a column for each commodity into a row for each.

    Any other sheet is returned as it is. Each new row keeps the number of the row that it came
    from.
    """
    if table.name not in ("supply", "demand"):
        return sheet
    text = text_table(sheet)
    goods = {i: one for i, name in enumerate(text.header) if (one := commodity_called(case, name))}
    if not goods or column_positions(table, text.header).keys() & {"commodity", "amount"}:
        return sheet
    others = [position for position in range(len(text.header)) if position not in goods]
    header = [*(text.header[position] for position in others), "commodity", "amount"]
    rows = [
        (number, [*(cells[other] for other in others), commodity, cells[position]])
        for number, cells in text.rows
        for position, commodity in goods.items()
        if cells[position] not in ("", "-")
    ]
    return replace(
        sheet,
        rows=[(1, header), *rows],
        warnings=[problem for problem in text.problems if problem.code != "hidden"],
        merges=[Merge(len(header) - 1, one.rows) for one in sheet.merges if one.place in goods],
    )
