"""What the planner says about the earthquake: which one, where its shaking comes from, how many."""

import re
from dataclasses import dataclass, field
from typing import Literal

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import BadCell, parse_number
from spmcm.case.ids import free_ids
from spmcm.case.placeholders import has_only_placeholder_earthquakes
from spmcm.case.rows.shaking import Shaking
from spmcm.case.schema import TABLES
from spmcm.case.text.wording import earthquake_name, join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.read import SHEET_SUFFIXES
from spmcm.hazard.impacts import ShakingRequest
from spmcm.hazard.provenance import shaking_of, source_of_earthquake
from spmcm.hazard.sources import Rupture, ShakingMap, Source
from spmcm.i18n import _
from spmcm.importing.formats.read import GIS_SUFFIXES
from spmcm.importing.shaking import UnclearIntensityError, read_shaking_map
from spmcm.projection import Point
from spmcm.ui.background import cached_in_session
from spmcm.ui.map.view import Click
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered, typed_value
from spmcm.ui.widgets.text import plain

SourceKind = Literal["epicentre", "fault", "map"]

TARGET = "shaking-target"
_COLUMNS = TABLES["shaking"]
# About a hundred metres.
_CLICK_DECIMALS = 3


@dataclass
class ShakingForm:
    """What has been filled in. With no request and no problem, it waits for a place or a file."""

    # Names this form's widgets, so that it starts afresh when the stored earthquake changes.
    key: str
    kind: SourceKind = "epicentre"
    points: tuple[Point, ...] = ()
    request: ShakingRequest | None = None
    problems: list[Problem] = field(default_factory=list)
    # On how a file was read.
    notes: list[str] = field(default_factory=list)

    def text(self, label: str, name: str, usual: str, hint: str = "", *, area: bool = False) -> str:
        """A box that keeps its text while the planner visits another page."""
        key = f"{self.key}-{name}"
        text: str = remembered(key, usual)
        # Setting it on every run would wipe what is being typed.
        if st.session_state.get(key) != text:
            st.session_state[key] = text
        if area:
            st.text_area(
                label, key=key, on_change=_remember_text, args=(key,), placeholder=hint, height=104
            )
        else:
            st.text_input(label, key=key, on_change=_remember_text, args=(key,), placeholder=hint)
        return text

    def figure(self, label: str, column: str, usual: float | None, hint: str = "") -> float | None:
        """Draw a box for a column of the shaking table. Bad text is added to `problems`."""
        text = self.text(label, column, "" if usual is None else i18n.exact(usual), hint)
        value: float | None = typed_value(_COLUMNS.column(column), text, self.problems, label)
        return value

    def clicked(self, click: Click) -> None:
        """A click moves the epicentre, or adds a point to the fault."""
        if self.kind != "map":
            lon, lat = (round(degrees, _CLICK_DECIMALS) for degrees in click.point)
            self.set_points((*self.points, (lon, lat)) if self.kind == "fault" else ((lon, lat),))

    def set_points(self, points: tuple[Point, ...]) -> None:
        """Put these points in the box of the epicentre or the fault."""
        remember(f"{self.key}-{self.kind}", _points_text(points))


def show_form(case: Case) -> ShakingForm:
    """Ask about the earthquake, and return what has been filled in so far."""
    target = _choose_target(case)
    row = shaking_of(case, target)
    stored = _stored_source(case, target)
    form = ShakingForm(f"shaking-{digest(case.name, target, row and _recipe(row))}")
    name, only = (target, False) if target else _new_earthquake(case, form)
    form.kind = _choose_kind(form, stored)
    source = ask_for_source(case, form, stored)
    left, right = st.columns(2)
    with left:
        wanted = form.figure(
            _("Number of impacts"), "count", row.count if row else ShakingRequest.count
        )
    with right:
        seed = form.figure(_("Draw number"), "seed", row.seed if row else ShakingRequest.seed)
    if source and wanted is not None and seed is not None and not form.problems:
        form.request = ShakingRequest(name, source, wanted, seed, only)
    return form


def ask_for_source(case: Case, form: ShakingForm, stored: Source | None = None) -> Source | None:
    """Draw the boxes for the form's kind of source. None until they are filled in."""
    return _map(case, form, stored) if form.kind == "map" else _rupture(form, stored)


def source_kinds() -> dict[SourceKind, str]:
    """What each kind of source is called."""
    return {"epicentre": _("Epicentre"), "fault": _("Fault"), "map": "ShakeMap"}


def describe_next_step(form: ShakingForm) -> str:
    """What to do while the form has no source."""
    if form.kind == "map":
        return _("Upload the earthquake's grid.xml, from its page at earthquake.usgs.gov.")
    if form.kind == "fault":
        return _("Give a magnitude, and click two or more points along the fault.")
    return _("Give a magnitude, and click the epicentre on the map.")


def _remember_text(key: str) -> None:
    remember(key, st.session_state[key])


def _recipe(row: Shaking) -> tuple[object, ...]:
    return row.magnitude, row.geometry, row.depth_km, row.file, row.count, row.seed


def _stored_source(case: Case, earthquake: str) -> Source | None:
    try:
        return source_of_earthquake(case, earthquake)
    except CaseError:
        return None


def _choose_target(case: Case) -> str:
    shaken = [row.earthquake for row in case.shaking]
    if remembered(TARGET) not in ("", *case.earthquake) and shaken:
        remember(
            TARGET, remembered("earthquake") if remembered("earthquake") in shaken else shaken[0]
        )
    options = {"": _("A new earthquake")} | {
        row.id: earthquake_name(case, row.id) for row in case.earthquakes
    }
    target = choose(_("Draw the impacts of"), TARGET, options)
    if not target and not shaken:
        # It was only the default, and must not outlast this case.
        remember(TARGET, None)
    return target


def _new_earthquake(case: Case, form: ShakingForm) -> tuple[str, bool]:
    unused = next(free_ids("E{}".format, case.earthquake))
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        name = form.text(_("Its id"), f"id-{unused}", unused).strip()
    # Left beside placeholders, the new earthquake would have probability 0.
    usual = has_only_placeholder_earthquakes(case)
    only = right.checkbox(_("Remove the others"), usual, key=f"{form.key}-only-{usual}")
    if name in case.earthquake:
        remedy = _("Choose it above to replace its impacts, or give another id.")
        form.problems.append(
            Problem(_("The case has this earthquake already."), remedy, value=name)
        )
    return name, only


def _choose_kind(form: ShakingForm, stored: Source | None) -> SourceKind:
    name = f"{form.key}-kind"
    if stored and remembered(name) is None:
        is_map = isinstance(stored, ShakingMap)
        remember(name, "map" if is_map else "fault" if _is_fault(stored) else "epicentre")
    kinds = source_kinds()
    return choose(_("Its shaking comes from"), name, kinds, st.segmented_control, required=True)


def _is_fault(source: Source | None) -> bool:
    return isinstance(source, Rupture) and source.is_fault


def _rupture(form: ShakingForm, stored: Source | None) -> Rupture | None:
    is_fault = form.kind == "fault"
    before = stored if isinstance(stored, Rupture) and stored.is_fault == is_fault else None
    left, right = st.columns(2)
    with left:
        magnitude = form.figure(
            _("Magnitude"), "magnitude", stored.magnitude if stored else None, _("4 to 8")
        )
    with right:
        label = _("Depth of its top (km)") if is_fault else _("Depth (km)")
        depth = form.figure(label, "depth_km", before.depth_km if before else None, _("if known"))
    text = form.text(
        _("Longitude and latitude of each point") if is_fault else _("Longitude and latitude"),
        form.kind,
        _points_text(before.points if before else ()),
        area=is_fault,
        hint=_("Click the map, or type them"),
    )
    form.points = _typed_points(text, form.problems)
    if is_fault and form.points:
        st.button(
            _("Draw it afresh"), icon=":material/restart_alt:", on_click=form.set_points, args=((),)
        )
    if magnitude is None or len(set(form.points)) < 1 + is_fault:
        return None
    return Rupture(magnitude, form.points if is_fault else form.points[:1], depth)


def _points_text(points: tuple[Point, ...]) -> str:
    return "\n".join(f"{i18n.exact(lon)}; {i18n.exact(lat)}" for lon, lat in points)


def _typed_points(text: str, problems: list[Problem]) -> tuple[Point, ...]:
    """A point a line, as "28.85 40.88", "28.85, 40.88" or "28,85; 40,88"."""
    points = []
    for line in filter(None, map(str.strip, text.splitlines())):
        words = re.split(r"[,;]?\s+|;", line)
        try:
            lon, lat = (
                parse_number(word.rstrip("°"), None, thousands=False)
                for word in (words if words[1:] else line.split(","))
            )
        except (BadCell, ValueError):
            lon = lat = float("inf")
        if abs(lon) <= 180 and abs(lat) <= 90:
            points.append((lon, lat))
        else:
            remedy = _("Give the longitude first, then the latitude, in degrees.")
            problems.append(Problem(_("This is no place on Earth."), remedy, value=line))
    return tuple(points)


def _map(case: Case, form: ShakingForm, stored: Source | None) -> Source | None:
    if not (files := _uploaded_files(form)):
        if isinstance(stored, ShakingMap):
            st.caption(plain(_("The case holds its part of {file}.").format(file=stored.file)))
            return stored
        return None
    ids, contents = [file.file_id for file in files], [(f.name, f.getvalue()) for f in files]
    name = f"{form.key}-{digest(ids)}-column"
    column = ""
    if choices := remembered(f"{name}-choices"):
        options = {"": _("Not chosen yet")} | {choice: choice for choice in choices}
        column = choose(_("Which column holds the intensity?"), name, options)
    try:
        felt, summary, warnings = cached_in_session(
            "shakemap",
            (ids, column, case.fingerprint),
            lambda: read_shaking_map(case, contents, intensity=column),
        )
    except CaseError as error:
        if isinstance(error, UnclearIntensityError) and not choices:
            remember(f"{name}-choices", error.choices)
            st.rerun()
        form.problems += error.problems
        return None
    form.notes = [*summary.lines(), *map(str, warnings)]
    return felt


def _uploaded_files(form: ShakingForm) -> list[UploadedFile]:
    """Draw the upload box. Its files are kept, since Streamlit empties a box that a run omits."""
    key = f"{form.key}-files"
    files = st.file_uploader(
        _("A ShakeMap's grid.xml, or intensities at points or in zones"),
        [*dict.fromkeys(("xml", "zip", "geojson", *SHEET_SUFFIXES, *GIS_SUFFIXES))],
        accept_multiple_files=True,
        help=_("Zipped or not. Add its uncertainty.xml if you have it."),
        key=key,
        on_change=remember,
        args=(key, []),
    )
    if files:
        remember(key, files)
    elif files := remembered(key, []):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            names = join_with_commas(file.name for file in files)
            st.caption(plain(_("Uploaded: {files}").format(files=names)), width="stretch")
            st.button(_("Remove"), type="tertiary", on_click=remember, args=(key, []))
    return files
