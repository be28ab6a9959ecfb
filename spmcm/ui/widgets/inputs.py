"""Widgets that keep their value across pages and languages, and never misread a number."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext
from itertools import product
from typing import Any, TypeVar

import streamlit as st

from spmcm import i18n
from spmcm.case.cells import BadCell, fold, readings
from spmcm.case.grids.sheets import parse_valid_cell
from spmcm.case.schema import Column
from spmcm.case.text.wording import column_label
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.ui.widgets.text import plain

T = TypeVar("T")

_SEARCH_FROM = 25
_FIGURE = re.compile(r"[-−]?%?\d(?:[\d.,]*\d)?")
# Unseen, and in this order when sorted as text.
_BLANKS = "\t\f "


def remembered(name: str, default: Any = None) -> Any:
    """What `remember` kept under this name for this tab, or else `default`."""
    return st.session_state.get(f"kept-{name}", default)


def remember(name: str, value: object) -> None:
    """Keep a value for this tab. Streamlit forgets a widget's own once a run leaves it out."""
    st.session_state[f"kept-{name}"] = value


def all_remembered() -> dict[str, Any]:
    """Everything that `remember` has kept for this tab, by name."""
    names = (str(key) for key in st.session_state)
    return {n.removeprefix("kept-"): st.session_state[n] for n in names if n.startswith("kept-")}


def follow_stored(key: str, stored: str) -> None:
    """Call before a text box that saves itself: it then shows `stored` whenever that changes.

    A new key for each stored text would do the same, but wipe what is typed during the save.
    """
    is_new = key not in st.session_state
    if is_new or remembered(f"stored-{key}") != stored != st.session_state[key].strip():
        st.session_state[key] = stored
    remember(f"stored-{key}", stored)


def digest(*parts: object) -> str:
    """Return a short hash for a widget's key, so that the widget resets when the parts change."""
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:12]


def choose(
    label: str,
    name: str,
    options: Mapping[T, str],
    widget: Callable[..., Any] = st.selectbox,
    **extra: Any,
) -> T:
    """Ask for one of the options, and return its key.

    Args:
        name: What the choice is remembered as, across pages and changes of label.
        options: Each option's label, by its key.
        widget: The Streamlit widget to ask with, which is given `extra`.
    """
    keys = list(options)
    chosen = remembered(name)
    index = keys.index(chosen) if chosen in options else 0
    remember(name, keys[index])
    labels = _distinct(list(options.values()))
    if widget is not st.selectbox:
        labels = list(map(plain, labels))
    key = f"{name}-{digest(keys, labels)}"
    st.session_state[key] = index

    def changed() -> None:
        if st.session_state.get(key) is not None:
            remember(name, keys[st.session_state[key]])

    widget(
        label, range(len(keys)), format_func=labels.__getitem__, key=key, on_change=changed, **extra
    )
    return keys[index]


def sections(name: str, options: Mapping[T, str], shown: int | None = None) -> T:
    """Like tabs, but only the chosen one is computed, and a map in it is never drawn hidden.

    Those after the first `shown` wait in a menu, and join the row while they are chosen.
    """
    more = list(options)[shown:] if shown else []
    row = {key: text for key, text in options.items() if key not in more or key == remembered(name)}
    layout: dict[str, Any] = {"vertical_alignment": "center", "width": "content", "gap": "xsmall"}
    with st.container(horizontal=True, **layout) if more else nullcontext():
        chosen = choose(
            _("Section"),
            name,
            row,
            st.segmented_control,
            required=True,
            label_visibility="collapsed",
        )
        if more:
            menu = f"more-{name}"
            st.menu_button(
                _("More"),
                more,
                key=menu,
                type="tertiary",
                format_func=options.__getitem__,
                on_click=lambda: remember(name, st.session_state[menu]),
            )
    return chosen


def _distinct(labels: list[str]) -> list[str]:
    """Number repeated labels, since Streamlit tells options apart by them."""
    seen: Counter[str] = Counter()
    distinct = []
    for label in labels:
        seen[label] += 1
        distinct.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return distinct


def typed_value(column: Column, text: str, problems: list[Problem], label: str = "") -> Any:
    """The value of what was typed for a column, or None with a problem added to the list."""
    try:
        return parse_valid_cell(column, text)
    except BadCell as bad:
        table = label or column_label(column)
        problems.append(Problem(bad.cause, bad.remedy, table, value=text.strip()))
        return None


def show_table(
    columns: Mapping[str, Sequence[str]],
    name: str,
    figures: Collection[str] = (),
    *,
    selectable: bool = False,
    height: int | None = None,
) -> int | None:
    """A table of ready-made text, searchable when long. Returns the selected row's index.

    `figures` names the columns that hold numbers.
    """
    rows = list(zip(*columns.values(), strict=True))
    shown = list(range(len(rows)))
    if len(rows) >= _SEARCH_FROM:
        words = fold(search_box(name)).split()
        if words:
            shown = [i for i in shown if all(word in fold(" ".join(rows[i])) for word in words)]
    table = {
        title: _sortable([cells[i] for i in shown])
        if title in figures
        else [cells[i] for i in shown]
        for title, cells in columns.items()
    }
    layout: dict[str, Any] = {
        "hide_index": True,
        "row_height": 35,
        "height": height if height and len(shown) * 35 + 38 > height else "auto",
        "column_config": {
            title: st.column_config.TextColumn(alignment="right") for title in figures
        },
    }
    if not selectable:
        st.dataframe(table, **layout)
        return None
    # A tick must not pass to whichever row takes its place. A new key clears it, but is slow.
    key, before = remembered(f"table-{name}", (name, table))
    if before != table and st.session_state.get(key, {}).get("selection", {}).get("rows"):
        key = f"{name}-{digest(key)}"
    remember(f"table-{name}", (key, table))
    event = st.dataframe(table, key=key, on_select="rerun", selection_mode="single-row", **layout)
    return next((shown[row] for row in event["selection"]["rows"]), None)


def search_box(name: str) -> str:
    """Draw the search box of the table with this name, and return what is typed in it."""
    text = st.text_input(
        _("Search"),
        key=f"search-{name}",
        placeholder=_("Search this table"),
        label_visibility="collapsed",
        icon=":material/search:",
        width=320,
    )
    return text or ""


def _sortable(cells: list[str]) -> list[str]:
    """Prefix the cells with blanks, so that sorting them as text sorts them by value."""
    if all(cell.replace(i18n.thousands_mark(), "").isdigit() for cell in cells):
        width = max(map(len, cells), default=0)
        return [cell.rjust(width) for cell in cells]
    # Signs, decimals and units defeat padding, so the blanks spell out each cell's rank.
    values = list(map(_first_figure, cells))
    ranked = sorted(set(values))
    length = math.ceil(math.log(len(ranked) + 1, len(_BLANKS)))
    blanks = dict(zip(ranked, product(_BLANKS, repeat=length), strict=False))
    return ["".join(blanks[value]) + cell for value, cell in zip(values, cells, strict=True)]


def _first_figure(cell: str) -> float:
    found = _FIGURE.search(cell)
    figure = found[0].replace("%", "") if found else ""
    return readings(figure).get(i18n.decimal_mark(), -math.inf)
