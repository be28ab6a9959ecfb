"""FlatGeobuf. GDAL reads the features; the coordinate system is taken out first and read here."""

import struct

from pyproj import CRS

from spmcm.files.archive import damaged_file_error
from spmcm.importing.crs import crs_from_code, crs_from_definition
from spmcm.importing.formats import gdal
from spmcm.importing.layer import Layer

# The header is a FlatBuffers table after the signature and its own size. These are field numbers.
_HEADER_START = 12
_CRS = 10
_AUTHORITY, _CODE, _WKT = 0, 1, 4


def is_flatgeobuf(data: bytes) -> bool:
    """Whether the bytes begin as a FlatGeobuf file of any version does."""
    return data[:3] == data[4:7] == b"fgb" and data[3] < 32


def read_flatgeobuf(data: bytes, name: str, crs: str) -> Layer:
    """The file's one layer. `crs` takes the place of the system that it states."""
    copy = bytearray(data)
    try:
        # The patch version. GDAL's text formats look no further than a zero byte for their marks.
        copy[7] = 0
        if _HEADER_START + _read_number(data, 8, "I") > len(data):
            raise damaged_file_error(name)
        header = _follow_offset(data, _HEADER_START)
        system = None
        if position := _field(data, header, _CRS):
            struct.pack_into("<H", copy, _slot(data, header, _CRS), 0)
            system = None if crs else _read_crs(data, _follow_offset(data, position), name)
    except (struct.error, IndexError):
        raise damaged_file_error(name) from None
    with gdal.private_copy({"layer.fgb": bytes(copy)}, name) as folder:
        frame = gdal.read_frame(str(folder / "layer.fgb"), name)
    return gdal.layer_of_frame(frame.set_crs(system) if system else frame, name, crs)


def _read_crs(data: bytes, table: int, name: str) -> CRS | None:
    position = _field(data, table, _CODE)
    authority = _read_string(data, table, _AUTHORITY).upper() or "EPSG"
    if position and authority in ("EPSG", "ESRI") and (code := _read_number(data, position, "i")):
        return crs_from_code(f"{authority}:{code}", name)
    definition = _read_string(data, table, _WKT)
    return crs_from_definition(definition, name) if definition else None


def _read_number(data: bytes, position: int, form: str) -> int:
    return int(struct.unpack_from(f"<{form}", data, position)[0])


def _follow_offset(data: bytes, position: int) -> int:
    """The position that the relative offset stored at this position points to."""
    return position + _read_number(data, position, "I")


def _slot(data: bytes, table: int, field: int) -> int:
    """Where the table's list of fields has this one's offset; 0 if the list is shorter."""
    fields = table - _read_number(data, table, "i")
    return fields + 4 + 2 * field if 4 + 2 * field < _read_number(data, fields, "H") else 0


def _field(data: bytes, table: int, field: int) -> int:
    """Where the field's value is; 0 if it has none."""
    slot = _slot(data, table, field)
    return table + offset if slot and (offset := _read_number(data, slot, "H")) else 0


def _read_string(data: bytes, table: int, field: int) -> str:
    if not (position := _field(data, table, field)):
        return ""
    start = _follow_offset(data, position)
    return data[start + 4 : start + 4 + _read_number(data, start, "I")].decode(errors="replace")
