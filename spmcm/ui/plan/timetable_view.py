"""The Timetable page: who goes where and when, on a map and a chart of the day."""

import json
from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.cache import LRUCache
from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.text import wording
from spmcm.drawing.trips import other_cargo_key, trip_scene
from spmcm.errors import CaseError
from spmcm.exports.request import ExportRequest
from spmcm.i18n import _, ngettext
from spmcm.timetable import figures
from spmcm.timetable import wording as words
from spmcm.timetable.timetable import Timetable, Vehicle
from spmcm.ui.frame.navigation import page_link
from spmcm.ui.map.playback import playback_data
from spmcm.ui.map.view import Click, show_map
from spmcm.ui.plan import timetable_tables, timetables
from spmcm.ui.plan.day_chart import day_chart
from spmcm.ui.plan.headline import with_unit
from spmcm.ui.plans import Solved
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered
from spmcm.ui.widgets.layout import MAP_HEIGHT, case_view
from spmcm.ui.widgets.text import bold, plain, show_problems
from spmcm.work.timetables import TimetableInputs

# A browser is slow to draw the days of more vehicles than this.
_MOST_CHARTED = 40
# Leaves room on the first screen for the row of downloads, and for a warning.
_HEIGHT = MAP_HEIGHT - 55
_playbacks = LRUCache(8)


def show_timetable(solved: Solved, stage: Stage, commodity: str) -> None:
    """Draw a stage's timetable: its figures, its downloads, the map and the chart."""
    request = timetables.export_request(solved.situation, solved.plan, stage)
    inputs = request.work(stage)
    case, timetable = inputs.case, timetables.timetable_with_progress(inputs)
    with st.container():
        if problems := words.warnings(case, timetable):
            st.warning(plain(" ".join(problems)))
    _show_figures(case, timetable, commodity, request.start)
    # Those at work come first, then the stranded, and then those that are not needed.
    vehicles = sorted(timetable.vehicles, key=lambda v: (not v.stops, not v.stranded))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        picked = _show_choices(vehicles, request.start)
        timetable_tables.show_downloads(replace(request, vehicle=picked.id if picked else ""))
        if stage == SEND_NOW:
            page_link("orders", _("Issue orders in Respond"))
    with st.container():
        show_problems(st.session_state.pop("stage-start-problems", ()))
    map_area, side = st.columns(2, gap="small")
    with side.container(height=_HEIGHT, key="panel"):
        if timetable.shipments:
            found = figures.coverage(case, solved.plan, timetable, commodity)
            if sentence := words.coverage_text(found, commodity, request.start):
                st.markdown(bold(sentence))
        else:
            st.markdown(_("The plan sends nothing in this stage. Choose another stage above."))
        if timetable.shipments and vehicles:
            _show_chart(case, timetable, vehicles, picked, request.start)
        if assumed := words.assumptions(case, timetable):
            st.caption(plain(" ".join([*assumed, _("Give your own under Edit → Tables.")])))
    with map_area.container(key="map-place"):
        _show_map(inputs, timetable, commodity, picked, request)
    if picked:
        timetable_tables.show_stops(case, timetable, picked, request.start)
    timetable_tables.show_carried(case, timetable)


def _show_figures(case: Case, timetable: Timetable, commodity: str, start: int) -> None:
    planned, carried = (
        figures.totals(shipments).get(commodity, 0.0)
        for shipments in (timetable.shipments, timetable.carried)
    )
    working, fleet = timetable.working, [v for v in timetable.vehicles if v.fleet]
    vehicles = f"({words.vehicles_text(timetable)})"
    if len(fleet) == len(timetable.vehicles):
        vehicles = _("of {count}").format(count=i18n.number(len(fleet)))
    of_planned = _("of {amount} planned").format(amount=wording.quantity(case, commodity, planned))
    share = i18n.percent(figures.share_carried(case, timetable), 1)
    limit = ""
    if timetable.hours is not None:
        limit = _("the stage ends at {time}").format(time=words.clock(start + timetable.hours * 60))
    shown = (
        (
            _("Carried: {commodity}").format(commodity=wording.commodity_label(commodity)),
            with_unit(i18n.amount(carried), of_planned),
        ),
        (_("Plan carried"), with_unit(share, _("of all cargo"))),
        (_("Vehicles at work"), with_unit(i18n.number(len(working)), vehicles)),
        (
            _("Last delivery"),
            with_unit(words.clock(start + timetable.finish) if working else "–", limit),
        ),
    )
    with st.container(key="headline"), st.container(horizontal=True, key="cards"):
        for label, value in shown:
            st.metric(plain(label), value)


def _show_choices(vehicles: list[Vehicle], start: int) -> Vehicle | None:
    """Ask for a vehicle and the starting time, and return the picked vehicle."""
    options = {"": _("Every vehicle")}
    for vehicle in vehicles:
        state = "" if vehicle.stops else _("stranded") if vehicle.stranded else _("not needed")
        options[vehicle.id] = " · ".join(filter(None, (words.vehicle_name(vehicle), state)))
    chosen = choose(_("Vehicle"), "vehicle", options, label_visibility="collapsed", width=230)
    st.caption(_("Start"), width="content")
    st.session_state["stage-start"] = words.clock(start)
    st.text_input(
        _("Start"), key="stage-start", on_change=_set_start, label_visibility="collapsed", width=72
    )
    return next((vehicle for vehicle in vehicles if vehicle.id == chosen), None)


def _set_start() -> None:
    try:
        remember("stage-start", words.minute_of_day(st.session_state["stage-start"]))
    except CaseError as error:
        st.session_state["stage-start-problems"] = error.problems


def _pick(vehicle: str) -> None:
    """Select a vehicle, or clear the selection if it is selected already."""
    remember("vehicle", "" if remembered("vehicle") == vehicle else vehicle)


def _show_chart(
    case: Case, timetable: Timetable, vehicles: list[Vehicle], picked: Vehicle | None, start: int
) -> None:
    chosen = picked.id if picked else ""
    first = [v.id for v in vehicles].index(chosen) // _MOST_CHARTED * _MOST_CHARTED if picked else 0
    shown = vehicles[first : first + _MOST_CHARTED]
    # A new key clears Plotly's own selection, so that the next click is reported too.
    key = f"chart-days-{digest(chosen)}"

    def clicked() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            _pick(shown[round(point["y"])].id)

    summary = ngettext(
        "{loadings} loading and {km} km. Click a vehicle's day to light its trips.",
        "{loadings} loadings and {km} km. Click a vehicle's day to light its trips.",
        timetable.loadings,
    )
    notes = [summary.format(loadings=i18n.number(timetable.loadings), km=i18n.number(timetable.km))]
    if len(shown) < len(vehicles):
        text = _("Vehicles {first} to {last} of {count} are charted; choose another above.")
        counts = {"first": first + 1, "last": first + len(shown), "count": len(vehicles)}
        notes.append(text.format(**{name: i18n.number(n) for name, n in counts.items()}))
    st.caption(plain(" ".join(notes)))
    st.plotly_chart(
        day_chart(case, timetable, shown, chosen, start),
        theme=None,
        key=key,
        on_select=clicked,
        selection_mode="points",
        config={"displayModeBar": False},
    )


def _show_map(
    inputs: TimetableInputs,
    timetable: Timetable,
    commodity: str,
    picked: Vehicle | None,
    request: ExportRequest,
) -> None:
    key = inputs.key, commodity, i18n.language()
    data = _playbacks.get_or_compute(key, lambda: playback_data(inputs.case, timetable, commodity))
    choices = json.dumps({"start": request.start, "picked": picked.id if picked else ""})

    def clicked(click: Click) -> None:
        if click.kind == "vehicle":
            _pick(click.id)

    scene = trip_scene(inputs.case, timetable, picked)
    show_map(
        replace(scene, legend=(*scene.legend, *other_cargo_key(timetable, commodity))),
        "timetable-map",
        height=_HEIGHT,
        view=f"timetable-{case_view()}-{digest(picked and (picked.id, inputs.stage))}",
        on_click=clicked,
        playback=f"{data},{choices}",
    )
