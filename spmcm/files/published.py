"""The result tables of Barbarosoğlu and Arda (2004), to show beside ours."""

import csv
from functools import cache

from spmcm.paths import AVCILAR

_KEYS = ("earthquake", "impact")


@cache
def published(table: str) -> dict[tuple[str, ...], dict[str, float]]:
    """`table` is wait_and_see, by_impact or overall. Rows are by earthquake, impact or both."""
    text = (AVCILAR / "published" / f"{table}.csv").read_text("utf-8")
    return {
        tuple(row[key] for key in _KEYS if key in row): {
            name: float(value) for name, value in row.items() if name not in _KEYS
        }
        for row in csv.DictReader(text.splitlines())
    }
