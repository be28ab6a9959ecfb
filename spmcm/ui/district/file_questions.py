"""Questions about an uploaded file: its encoding, its decimal mark, and which of its rows count."""

from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.files.tables.encoding import ENCODINGS, encoding_label
from spmcm.i18n import _
from spmcm.importing.layer import Layer, MergedAs, Repeats, Totals
from spmcm.ui.widgets.inputs import choose


def choose_encoding(key: str) -> str:
    """Ask for an encoding. Returns "" for the one that the file itself suggests."""
    options = {"": _("The likeliest")} | {name: encoding_label(name) for name in ENCODINGS}
    return choose(_("Encoding of the letters"), key, options)


def ask_sheet_questions(layer: Layer, key: str, asked: set[str]) -> tuple[Layer, object]:
    """Ask about hidden rows and what is `asked`. Returns the layer so read, and the answers."""
    skip, merged = False, None
    if layer.hidden:
        label = _("Leave out the sheet's hidden rows ({count})")
        skip = st.checkbox(label.format(count=i18n.number(len(layer.hidden))), key=f"{key}-hidden")
    if "merged" in asked and layer.merged:
        options: dict[MergedAs | None, str] = {
            None: _("Not chosen yet"),
            "total": _("Their total, to be split evenly"),
            "each": _("The amount of each row"),
        }
        label = _("An amount is merged over several rows. What is it?")
        merged = choose(label, f"{key}-merged", options, st.radio)
    repeats, totals = None, None
    if "repeats" in asked:
        counts: dict[Repeats | None, str] = {
            None: _("Not chosen yet"),
            "latest": _("Only the latest"),
            "add": _("All of them, added up"),
        }
        label = _("A place has rows of different dates. Which count?")
        repeats = choose(label, f"{key}-repeats", counts, st.radio)
    if "totals" in asked:
        uses: dict[Totals | None, str] = {
            None: _("Not chosen yet"),
            "skip": _("Totals, to be left out"),
            "keep": _("Places of their own"),
        }
        label = _("Some rows are the sum of others. What are they?")
        totals = choose(label, f"{key}-totals", uses, st.radio)
    layer = replace(layer, merged_as=merged, repeats=repeats, totals=totals)
    return layer.with_hidden_rows("skip" if skip else None), (skip, merged, repeats, totals)


def choose_decimal_mark(key: str) -> str | None:
    """Ask for the decimal mark of an ambiguous file. Returns None until one is chosen."""
    options = {
        "": _("Not chosen yet"),
        ",": _("Decimal comma, as in 13.500,75 (points mark thousands)"),
        ".": _("Decimal point, as in 13,500.75 (commas mark thousands)"),
    }
    label = _("This file does not show how its numbers are written. Which is it?")
    return choose(label, f"{key}-decimal", options, st.radio) or None
