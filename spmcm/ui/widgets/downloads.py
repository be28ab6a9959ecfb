"""Buttons that make a file when they are clicked."""

import re
from collections.abc import Callable

import streamlit as st

from spmcm import i18n
from spmcm.exports.export import KINDS
from spmcm.exports.request import ExportRequest
from spmcm.ui import workspace


def export_button(
    label: str, kind: str, named: ExportRequest | None, requests: Callable[[], list[ExportRequest]]
) -> None:
    """Draw the button that downloads an export.

    Args:
        kind: A key of `KINDS`.
        named: The request whose earthquake, stage, depot and vehicle name the file.
        requests: Called on the click, for what the file is to hold.
    """
    download_button(label, export_name(label, kind, named), lambda: KINDS[kind].make(requests()))


def export_name(label: str, kind: str, named: ExportRequest | None) -> list[str]:
    """The parts of an export's file name, as `download_button` takes them."""
    parts = [named.plan.earthquake, named.single_stage, named.depot, named.vehicle] if named else []
    # The suffix of a map's file says what it is, and so does the vehicle's name on a sheet.
    is_plain = kind in ("geojson", "geopackage", "gpx") or (named and named.vehicle)
    return [*parts, ("" if is_plain else label) + KINDS[kind].suffixes[0]]


def download_button(label: str, name_parts: list[str], make: Callable[[], bytes]) -> None:
    """As `named_download_button`, for a file whose name begins with the open what-if's."""
    whatif = workspace.whatif()
    named_download_button(label, [(whatif.name or whatif.base.name)[:60], *name_parts], make)


def named_download_button(label: str, name_parts: list[str], make: Callable[[], bytes]) -> None:
    """Draw a button that calls `make` on the click, in this visitor's language."""
    language = i18n.language()

    def make_in_language() -> bytes:
        with i18n.speaking(language):
            return make()

    name = re.sub(r"[^\w.]+", "-", " ".join(name_parts)).replace("-.", ".").strip("-")
    st.download_button(label, make_in_language, name, on_click="ignore", icon=":material/download:")
