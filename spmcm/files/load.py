"""Open a case."""

import csv
import os
from pathlib import Path

from spmcm.case.build import TextTable, build_case
from spmcm.case.case import Case
from spmcm.case.schema import TABLES
from spmcm.errors import Problem
from spmcm.paths import AVCILAR


def load(source: str | os.PathLike[str]) -> Case:
    """Read a case from a path, or the built-in one from "avcilar". Raises CaseError."""
    return load_with_warnings(source)[0]


def load_with_warnings(source: str | os.PathLike[str]) -> tuple[Case, list[Problem]]:
    folder = AVCILAR if source == "avcilar" else Path(source)
    tables = {}
    for name in TABLES:
        if (path := folder / f"{name}.csv").exists():
            header, *rows = csv.reader(path.read_text("utf-8").splitlines())
            tables[name] = TextTable(header, list(enumerate(rows, start=2)))
    backdrop = folder / "backdrop.geojson"
    name = "Avcılar" if folder == AVCILAR else folder.name
    return build_case(tables, name, backdrop.read_text("utf-8") if backdrop.exists() else "")
