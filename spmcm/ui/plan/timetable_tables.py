"""The Timetable page's downloads and tables: a vehicle's stops, and what will not arrive."""

from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.exports.request import ExportRequest
from spmcm.i18n import _
from spmcm.timetable import wording as words
from spmcm.timetable.figures import totals
from spmcm.timetable.rounding import round_to_whole_units
from spmcm.timetable.timetable import Timetable, Vehicle
from spmcm.ui.widgets.downloads import export_button
from spmcm.ui.widgets.inputs import choose, show_table
from spmcm.ui.widgets.text import plain


def show_downloads(request: ExportRequest) -> None:
    """Draw the downloads for the request's vehicle if it has work, or else for a depot or all."""
    inputs = request.work(request.single_stage)
    working = inputs.timetable().working
    if not working:
        return
    if any(vehicle.id == request.vehicle for vehicle in working):
        narrowed, label = request, _("This vehicle's sheet")
    else:
        loading = {stop.node for vehicle in working for stop in vehicle.stops if stop.load}
        depots = {
            node: place_name(inputs.case, node) for node in inputs.case.node if node in loading
        }
        options = {"": _("Every depot and vehicle"), **depots}
        depot = choose(_("Papers for"), "papers", options, label_visibility="collapsed", width=230)
        narrowed, label = replace(request, depot=depot, vehicle=""), _("Dispatch orders")
    export_button(label, "orders", narrowed, lambda: [narrowed])
    if not narrowed.vehicle:
        loading_list_button(narrowed)
    export_button(_("GPX for a phone"), "gpx", narrowed, lambda: [narrowed])


def loading_list_button(request: ExportRequest) -> None:
    """Draw the button that downloads the request's orders without the vehicles' sheets."""
    lists = replace(request, lists_only=True)
    label = _("Loading list only") if request.depot else _("Loading lists only")
    export_button(label, "orders", lists, lambda: [lists])


def show_stops(case: Case, timetable: Timetable, vehicle: Vehicle, start: int) -> None:
    """Draw a vehicle's stops in whole units, as on its printed sheet."""
    [vehicle] = (v for v in round_to_whole_units(case, timetable).vehicles if v.id == vehicle.id)
    st.subheader(plain(words.vehicle_name(vehicle)))
    st.caption(plain(_("Starts at {place}").format(place=place_name(case, vehicle.base))))
    calls = [(trip, stop) for trip, stops in enumerate(vehicle.trips, start=1) for stop in stops]
    if calls:
        columns = {
            _("Trip"): [i18n.number(trip) for trip, _stop in calls],
            _("Arrive"): [words.clock(start + stop.arrive) for _trip, stop in calls],
            _("Depart"): [words.clock(start + stop.depart) for _trip, stop in calls],
            _("Place"): [place_name(case, stop.node) for _trip, stop in calls],
            _("Cargo"): [words.handling_text(case, stop) for _trip, stop in calls],
            "km": [i18n.number(stop.km, 1) for _trip, stop in calls],
        }
        show_table(columns, "stops", (_("Trip"), "km"), height=318)


def show_carried(case: Case, timetable: Timetable) -> None:
    """Draw the tables of what is planned against what is carried, and what stays behind."""
    planned, carried = totals(timetable.shipments), totals(timetable.carried)
    if not planned:
        return
    st.subheader(_("Planned and carried"))
    columns = {
        _("Commodity"): [wording.commodity_label(name) for name in planned],
        _("Planned"): [wording.quantity(case, name, amount) for name, amount in planned.items()],
        _("Carried"): [wording.quantity(case, name, carried.get(name, 0.0)) for name in planned],
    }
    show_table(columns, "carried", (_("Planned"), _("Carried")))
    if left := timetable.undelivered:
        st.subheader(_("What will not arrive"))
        columns = {
            _("From"): [place_name(case, row.origin) for row in left],
            _("To"): [place_name(case, row.destination) for row in left],
            _("Commodity"): [wording.commodity_label(row.commodity) for row in left],
            _("Amount"): [wording.quantity(case, row.commodity, row.amount) for row in left],
            _("Cause"): [words.cause_text(row.cause) for row in left],
        }
        show_table(columns, "undelivered", (_("Amount"),), height=318)
