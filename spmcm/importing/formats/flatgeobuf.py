"""FlatGeobuf. GDAL reads the features; the coordinate system is taken out first and read here."""

import struct

from pyproj import CRS

from spmcm.files.archive import damaged
from spmcm.importing.crs import system_defined, system_named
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
        if _HEADER_START + _number(data, 8, "I") > len(data):
            raise damaged(name)
        header = _followed(data, _HEADER_START)
        system = None
        if place := _field(data, header, _CRS):
            struct.pack_into("<H", copy, _slot(data, header, _CRS), 0)
            system = None if crs else _system(data, _followed(data, place), name)
    except (struct.error, IndexError):
        raise damaged(name) from None
    with gdal.private_copy({"layer.fgb": bytes(copy)}, name) as folder:
        frame = gdal.read_frame(str(folder / "layer.fgb"), name)
    return gdal.layer_of_frame(frame.set_crs(system) if system else frame, name, crs)


def _system(data: bytes, table: int, name: str) -> CRS | None:
    place = _field(data, table, _CODE)
    authority = _string(data, table, _AUTHORITY).upper() or "EPSG"
    if place and authority in ("EPSG", "ESRI") and (code := _number(data, place, "i")):
        return system_named(f"{authority}:{code}", name)
    definition = _string(data, table, _WKT)
    return system_defined(definition, name) if definition else None


def _number(data: bytes, place: int, form: str) -> int:
    return int(struct.unpack_from(f"<{form}", data, place)[0])


def _followed(data: bytes, place: int) -> int:
    return place + _number(data, place, "I")


def _slot(data: bytes, table: int, field: int) -> int:
    """Where the table's list of fields has this one's offset; 0 if the list is shorter."""
    fields = table - _number(data, table, "i")
    return fields + 4 + 2 * field if 4 + 2 * field < _number(data, fields, "H") else 0


def _field(data: bytes, table: int, field: int) -> int:
    """Where the field's value is; 0 if it has none."""
    slot = _slot(data, table, field)
    return table + offset if slot and (offset := _number(data, slot, "H")) else 0


def _string(data: bytes, table: int, field: int) -> str:
    if not (place := _field(data, table, field)):
        return ""
    start = _followed(data, place)
    return data[start + 4 : start + 4 + _number(data, start, "I")].decode(errors="replace")
