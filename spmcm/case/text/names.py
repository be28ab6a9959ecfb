"""The name of a place, road, earthquake or impact in the reader's language."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.rows import TRANSLATED_NAMES, Arc, Earthquake, Impact, Node

Named = Node | Arc | Earthquake | Impact
R = TypeVar("R", Earthquake, Impact)
_NAMED_TABLES = ("nodes", "arcs", "earthquakes", "impacts")


def localised_name(row: Named) -> str:
    """The row's name in the reader's language, else its `name`. Empty if it has neither."""
    return (row.name_tr if i18n.language() == "tr" else row.name_en) or row.name


def all_names(row: Named) -> list[str]:
    """The row's distinct names in all languages."""
    return list(dict.fromkeys(filter(None, (row.name, row.name_en, row.name_tr))))


def name_in_every_language(rows: Sequence[R], names: Callable[[], Sequence[str]]) -> list[R]:
    """Name the rows in every language, by calling `names` once in each.

    The reader's language goes in `name`, where they would edit it. A translated name that is the
    same is left blank.
    """
    own = names()
    columns: dict[str, Any] = {"name": own}
    for code in i18n.LANGUAGES:
        with i18n.speaking(code):
            pairs = zip(names(), own, strict=True)
        columns[f"name_{code}"] = ["" if text == usual else text for text, usual in pairs]
    return [
        replace(row, **{column: texts[index] for column, texts in columns.items()})
        for index, row in enumerate(rows)
    ]


def without_names(case: Case) -> Case:
    """The case with its names blanked, to tell whether two cases differ in more than names."""
    blank: dict[str, Any] = dict.fromkeys(("name", *TRANSLATED_NAMES), "")
    tables: dict[str, Any] = {
        table: tuple(replace(row, **blank) for row in case.rows(table)) for table in _NAMED_TABLES
    }
    return replace(case, **tables)
