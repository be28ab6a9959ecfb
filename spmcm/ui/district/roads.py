"""The step that starts a case: from a road layer, from OpenStreetMap or from distances."""

from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.importing.evidence import ColumnChoice
from spmcm.importing.formats.read import case_name
from spmcm.importing.layer import raise_if_any
from spmcm.importing.roads.build import case_from_roads
from spmcm.importing.roads.settings import (
    RoadSettings,
    class_table,
    likely_class,
    likely_settings,
    likely_speed,
)
from spmcm.ui.background import cached_in_session
from spmcm.ui.district.distances import distances_step
from spmcm.ui.district.fetch import ask_for_osm_roads
from spmcm.ui.district.inputs import (
    UploadedLayer,
    ask_amount,
    ask_for_layer,
    ask_percentage,
    ask_row_filter,
    choose_column,
    parse_amount,
    settle_column,
)
from spmcm.ui.district.step import Offer, StepResult, offer_case
from spmcm.ui.widgets.grid_view import GridColumn, typed_column
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered


def roads_step() -> StepResult:
    """Ask where the network comes from, and offer to start a case on it."""
    sources = {"file": _("From a file"), "osm": _("OpenStreetMap"), "table": _("Distance table")}
    source = choose(
        _("Source"),
        "data-source-roads",
        sources,
        st.radio,
        horizontal=True,
        label_visibility="collapsed",
    )
    if source == "table":
        return distances_step()
    if source == "osm":
        found = ask_for_osm_roads()
        return _offer(found, ask_columns=False) if isinstance(found, UploadedLayer) else found
    if file := ask_for_layer(_("Road lines: a GIS layer, or a file from OpenStreetMap"), "lines"):
        return _offer(file, ask_columns=True)
    st.caption(
        _(
            "Start here to plan for your own district. Roads begin a new case, with default "
            "vehicles, cargo and earthquakes that you can edit. What you have saved stays "
            "under the case's name, at the top."
        )
    )
    st.caption(_("No road file? Fetch the roads from OpenStreetMap, or bring a distance table."))
    st.caption(_("To add to the open case instead, go on to any other step."))
    return None


def _offer(file: UploadedLayer, *, ask_columns: bool) -> Offer:
    usual_name = case_name(file.file_name)
    name = st.text_input(_("Name of the case"), usual_name, key=f"{file.key}-title")
    mending, columns, table = st.container(), st.container(), st.container()
    layer = file.layer
    settings, classes, speeds = cached_in_session(
        "road columns",
        file.version,
        lambda: (likely_settings(layer, "", ""), likely_class(layer), likely_speed(layer)),
    )
    settings = replace(settings, road_class=classes.column, speed=speeds.column)
    with columns:
        if ask_columns:
            settings = _main_columns(file, settings, classes)
        # Its box is otherwise folded away, where a question would not be seen.
        if speeds.question:
            label, key = _("Speed limit column"), f"{file.key}-speed"
            speed = settle_column(label, key, layer.columns, speeds, none=_("None"))
            settings = replace(settings, speed=speed)
    with st.expander(_("Speeds, bridges, junctions and rows to keep")):
        settings = _further_settings(file, settings, ask_speed=not speeds.question)
        file = ask_row_filter(file)
    with table:
        settings = replace(settings, capacities=_class_capacities(file, settings.road_class))
    new = cached_in_session(
        "roads", (file.version, settings), lambda: case_from_roads(file.layer, settings, "")
    )
    if new.better_join_m:
        label = _("Join gaps of up to {metres} m").format(metres=i18n.exact(new.better_join_m))
        mending.button(label, on_click=remember, args=(f"{file.key}-join-m", new.better_join_m))
    return offer_case(
        new,
        name.strip() or usual_name,
        _("Start a case on these roads"),
        _("Started {name}. Now add the sites in need."),
        then="need",
    )


def _column(file: UploadedLayer, label: str, setting: str, usual: RoadSettings) -> str:
    key = f"{file.key}-{setting}"
    return choose_column(label, key, file.layer.columns, getattr(usual, setting), none=_("None"))


def _main_columns(file: UploadedLayer, usual: RoadSettings, classes: ColumnChoice) -> RoadSettings:
    left, right = st.columns(2)
    with left:
        label, key = _("Road class column"), f"{file.key}-road_class"
        road_class = settle_column(label, key, file.layer.columns, classes, none=_("None"))
        one_way = _column(file, _("One-way column"), "one_way", usual)
    with right:
        capacity = _column(file, _("Capacity column"), "capacity", usual)
        name = _column(file, _("Road name column"), "name", usual)
    return replace(usual, name=name, road_class=road_class, capacity=capacity, one_way=one_way)


def _further_settings(file: UploadedLayer, usual: RoadSettings, *, ask_speed: bool) -> RoadSettings:
    problems: list[Problem] = []
    left, right = st.columns(2)
    with left:
        speed = _column(file, _("Speed limit column"), "speed", usual) if ask_speed else usual.speed
        bridge = _column(file, _("Bridge column"), "bridge", usual)
    with right:
        label = _("Lorries make (% of the limit)")
        share = ask_percentage(label, f"{file.key}-share", usual.speed_share, problems)
        offered = remembered(f"{file.key}-join-m", usual.join_m)
        join_m = ask_amount(_("Join distance (m)"), f"{file.key}-gap-{offered}", offered, problems)
    join = file.layer.noded or st.checkbox(
        _("Lines that cross meet there, bridges and tunnels aside"), True, f"{file.key}-join"
    )
    raise_if_any(problems)
    return replace(
        usual, speed=speed, bridge=bridge, speed_share=share, join_m=join_m, join_crossings=join
    )


def _class_capacities(file: UploadedLayer, column: str) -> dict[str, float]:
    """Draw the grid of road classes, and return the capacities that the planner changed."""
    classes = class_table(file.layer, column)
    labels = [name or (_("blank") if column else _("All roads")) for name in classes]
    columns = [
        GridColumn("class", _("Road class"), editable=False),
        GridColumn("lines", _("Lines"), number=True, editable=False),
        GridColumn("capacity", _("Capacity (20 kg parcels)"), number=True),
    ]
    rows = [
        (label, i18n.number(lines), i18n.exact(usual))
        for label, (lines, usual) in zip(labels, classes.values(), strict=True)
    ]
    texts = typed_column(f"classes-{digest(file.version, column)}", columns, rows)
    st.caption(
        _(
            "These capacities are assumptions: type your own. A truck carries 500 parcels, "
            "and 0 leaves a class out. A capacity column wins where it is filled."
        )
    )
    problems: list[Problem] = []
    typed = zip(classes, labels, texts, strict=True)
    capacities = {name: parse_amount(text, label, problems) for name, label, text in typed}
    raise_if_any(problems)
    return {name: capacity for name, capacity in capacities.items() if capacity != classes[name][1]}
