"""Avcılar's files, to be saved again in other ways."""

import csv
import io
import zipfile

import pytest

from spmcm import CaseError
from spmcm.files.load import load_upload
from spmcm.paths import AVCILAR

FILES = {path.name: path.read_bytes() for path in AVCILAR.iterdir() if path.is_file()}


def rows_of(table):
    return list(csv.reader(FILES[f"{table}.csv"].decode().splitlines()))


def csv_text(rows, delimiter=","):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(rows)
    return out.getvalue()


def opened(decimal=None, **tables):
    """Avcılar and its warnings, with some tables given as text or bytes."""
    files = {f"{name}.csv": t.encode() if isinstance(t, str) else t for name, t in tables.items()}
    return load_upload(FILES | files, decimal)


def refusal(function, *arguments, **options):
    with pytest.raises(CaseError) as caught:
        function(*arguments, **options)
    return caught.value.problems


def places(problems):
    return [(problem.table, problem.row, problem.column) for problem in problems]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()
