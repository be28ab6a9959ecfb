"""Esri's file geodatabase: a folder of numbered tables, of which GDAL gets only the data."""

import re
from collections.abc import Mapping

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.crs import require_self_contained
from spmcm.importing.formats import gdal
from spmcm.importing.formats.attributes import Shapes
from spmcm.importing.layer import Layer

PARTS = (".gdbtable", ".gdbtablx")
CATALOGUE = "a00000001.gdbtable"

_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
# The parts of a coordinate system's definition that can name a file.
_EXTRAS = re.compile(rb"(?:EXTENSION|PARAMETERFILE|GRIDS)\s*[\[(][^\])]*", re.IGNORECASE)


def read_filegdb(files: Mapping[str, bytes], name: str, wanted: Shapes, crs: str) -> list[Layer]:
    """The layers of a file geodatabase. `files` has its contents by their lower-case names."""
    if any(file.endswith(".cdf") for file in files):
        cause = _("This geodatabase is compressed, which only ArcGIS can undo.")
        raise CaseError(Problem(cause, _("Uncompress it there, or save it as a GeoPackage."), name))
    tables = {f"layer.gdb/{file}": data for file, data in files.items() if _TABLE.fullmatch(file)}
    for data in tables.values():
        # Definitions stand in UTF-16 in a table's header, and in UTF-8 in the catalogue.
        for extra in _EXTRAS.finditer(data.replace(b"\x00", b"")):
            require_self_contained(extra[0].decode("latin-1").replace("&#", "/"), name)
    with gdal.private_copy(tables, name) as folder:
        return gdal.read_each_layer(str(folder / "layer.gdb"), name, wanted, crs)
