"""From the values and shapes in a GIS file, or from a sheet, to features."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from spmcm.case import limits
from spmcm.case.cells import StoredNumber, cell_text
from spmcm.case.credits import OSM_CREDIT as OSM_CREDIT
from spmcm.files.tables.encoding import DecodedText
from spmcm.files.tables.find_table import SheetTable
from spmcm.i18n import _
from spmcm.importing.layer import Feature, Layer
from spmcm.importing.summary import LeftOut
from spmcm.projection import Array

Shapes = Literal["lines", "places", "shapes", "rows"]


def is_wanted_type(wanted: Shapes, geometry_type: str | None) -> bool:
    """Whether a shape, or a layer, of this type can hold what is wanted."""
    if wanted == "rows" or geometry_type is None:
        return wanted == "rows"
    if wanted == "shapes" or geometry_type.startswith(("Unknown", "GeometryCollection")):
        return True
    return ("LineString" in geometry_type) == (wanted == "lines")


def layer_of(name: str, records: Iterable[Mapping[str, Any]], shapes: Array, **about: Any) -> Layer:
    """A layer from records and their shapes, with every value as text."""
    features = [
        Feature(row, dict(_cells(record)), shape if shape and not shape.is_empty else None)
        for row, (record, shape) in enumerate(zip(records, shapes, strict=True), start=1)
    ]
    filled = Counter(column for feature in features for column in feature.cells)
    # OpenStreetMap has thousands of rare tags; the common ones come first.
    columns = [column for column, count in filled.most_common(limits.MOST_COLUMNS)]
    return Layer(name, columns, features, **about)


def layer_of_table(name: str, table: SheetTable) -> Layer:
    """A sheet's rows, with no shapes yet. A header that occurs twice gets its column's number."""
    columns = [
        f"{header} ({index + 1})" if header in table.header[:index] else header
        for index, header in enumerate(table.header)
    ]
    features = [
        Feature(row, {c: cell for c, cell in zip(columns, cells, strict=False) if cell})
        for row, cells in table.rows
    ]
    layer = Layer(
        name,
        list(filter(None, columns)),
        features,
        table.decimal,
        [problem for problem in table.problems if problem.code not in ("hidden", "encoding")],
        left_out=[
            LeftOut(_("the row of HXL hashtags"), int(bool(table.tags))),
            LeftOut(_("totals, notes and repeated headers"), table.summaries),
        ],
        tags=dict(zip(columns, table.tags, strict=False)),
        hidden=table.hidden,
        merged={
            (row, columns[merge.position]): merge.rows
            for merge in table.merges
            if merge.position < len(columns)
            for row in merge.rows
        },
    )
    cells = [cell for _row, line in table.rows for cell in line] if table.encoding else []
    warnings = [problem for problem in table.problems if problem.code == "encoding"]
    return layer.with_encoding(DecodedText("\n".join([*cells, *columns]), table.encoding, warnings))


def _cells(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for column, value in record.items():
        if isinstance(value, dict):
            yield from _cells(value, f"{prefix}{column}.")
        elif text := _text(value):
            yield prefix + column.strip(), text


def _text(value: Any) -> str:
    if isinstance(value, StoredNumber):
        return value
    if isinstance(value, str):
        # JSON can spell half of a surrogate pair, which could not be saved.
        text = value if value.isascii() else value.encode(errors="replace").decode()
        return " ".join(text.replace("\x00", "").split())
    if isinstance(value, list | np.ndarray):
        if any(isinstance(item, dict) for item in value):
            # Overture's lists of rules stay whole, for whoever knows how to read them.
            return json.dumps(value, default=lambda one: getattr(one, "tolist", one.__str__)())
        return str([_text(item) for item in value])
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bytes) or pd.isna(value):
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(cell_text(value))
    return cell_text(value)
