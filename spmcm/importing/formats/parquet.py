"""GeoParquet and plain Parquet, read from memory with Arrow."""

import io
import json
from typing import Any

import geopandas
import numpy as np
import shapely
from pyproj import CRS
from shapely.errors import ShapelyError

from spmcm.case import limits
from spmcm.errors import CaseError
from spmcm.files.archive import damaged_file_error, require_unpacked_size
from spmcm.importing.crs import crs_from_code, crs_from_definition, to_valid_degrees
from spmcm.importing.formats.attributes import layer_of
from spmcm.importing.layer import Layer

# What one value takes in memory, at the least.
_BYTES_A_VALUE = 8


def is_parquet(data: bytes) -> bool:
    """Whether the bytes are a Parquet file, even a cut one, and not text that starts with PAR1."""
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or 0 in data[:1000])


def read_parquet(data: bytes, name: str, crs: str) -> Layer:
    """The file's one layer. Plain Parquet has shapes only if a column holds WKB."""
    import pyarrow

    try:
        table = _read_table(data, name)
        metadata = json.loads((table.schema.metadata or {}).get(b"geo", b"{}"))
        shapes = np.full(table.num_rows, None)
        if column := metadata.get("primary_column"):
            geometry = metadata["columns"][column]
            system = crs_from_code(crs, name) if crs else _stated_crs(geometry.get("crs"), name)
            shapes = to_valid_degrees(_shapes(table[column], geometry["encoding"]), system, name)
            table = table.drop_columns([c for c in metadata["columns"] if c in table.column_names])
        elif column := _wkb_column(table):
            system = crs_from_code(crs, name) if crs else None
            shapes = to_valid_degrees(_shapes(table[column], "WKB"), system, name)
        return layer_of(name, table.to_pylist(maps_as_pydicts="lossy"), shapes)
    except CaseError:
        raise
    except (pyarrow.ArrowException, ShapelyError, OSError, ValueError, LookupError, TypeError):
        raise damaged_file_error(name) from None
    except (AttributeError, OverflowError, RecursionError):
        raise damaged_file_error(name) from None


def _read_table(data: bytes, name: str) -> Any:
    """Read the Arrow table, after checking that it will not unpack to more than the limits."""
    from pyarrow import parquet

    metadata = parquet.read_metadata(io.BytesIO(data))
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    limits.require_table_size(name, sum(group.num_rows for group in groups), metadata.num_columns)
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    sizes = (max(c.total_uncompressed_size, c.num_values * _BYTES_A_VALUE) for c in chunks)
    require_unpacked_size(sum(sizes), name)
    # Texts stay as a dictionary and its indices, since one long text may stand in every row.
    paths = [metadata.schema.column(index).path for index in range(metadata.num_columns)]
    table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=paths).read(use_threads=False)
    require_unpacked_size(
        sum(_unpacked_size(part) for c in table.columns for part in c.chunks), name
    )
    return table


def _unpacked_size(array: Any) -> int:
    """The bytes that an array takes once its dictionaries are spelled out."""
    from pyarrow import compute, types

    if types.is_dictionary(array.type):
        lengths = compute.binary_length(array.dictionary).take(array.indices)
        return int(compute.sum(lengths).as_py() or 0)
    if types.is_struct(array.type):
        return sum(map(_unpacked_size, array.flatten()))
    return _unpacked_size(array.values) if types.is_nested(array.type) else int(array.nbytes)


def _wkb_column(table: Any) -> str:
    """The first column whose first value is a shape in WKB, as databases export it; or ""."""
    for name, column in zip(table.column_names, table.columns, strict=True):
        first = next(filter(None, column.slice(0, 100).to_pylist()), None)
        if isinstance(first, bytes) and shapely.from_wkb(first, on_invalid="ignore") is not None:
            return str(name)
    return ""


def _shapes(column: Any, encoding: str) -> Any:
    import pyarrow

    if encoding.upper() == "WKB":
        return shapely.from_wkb(np.array(column.to_pylist(), dtype=object), on_invalid="ignore")
    mark = {"ARROW:extension:name": f"geoarrow.{encoding}"}
    schema = pyarrow.schema([pyarrow.field("geometry", column.type, metadata=mark)])
    alone = pyarrow.table([column], schema=schema)
    return np.asarray(geopandas.GeoDataFrame.from_arrow(alone).geometry)


def _stated_crs(stated: Any, name: str) -> CRS | None:
    """The file's CRS, from PROJJSON or from the WKT of the format's first drafts."""
    if not isinstance(stated, dict):
        return crs_from_definition(stated, name) if stated else None
    code = stated.get("id", {})
    if code.get("authority") in ("EPSG", "ESRI") or code.get("code") == "CRS84":
        return crs_from_code(f"{code['authority']}:{code['code']}", name)
    return crs_from_definition(
        json.dumps({k: v for k, v in stated.items() if k != "$schema"}), name
    )
