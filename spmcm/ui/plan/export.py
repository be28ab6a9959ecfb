"""Every download: orders, the briefing, results and the case itself."""

from dataclasses import replace
from functools import partial

import streamlit as st

from spmcm.analysis.figures import stage_shipments
from spmcm.case.stage import EVERY_STAGE
from spmcm.case.text.wording import node_label
from spmcm.exports.briefing import briefing_html, is_slow_to_brief
from spmcm.exports.request import ExportRequest
from spmcm.files.save import case_zip
from spmcm.files.tables.template import case_workbook
from spmcm.i18n import _, language
from spmcm.solver.solve import is_small
from spmcm.timetable.wording import vehicle_name
from spmcm.ui import workspace
from spmcm.ui.background import compute_on_request
from spmcm.ui.plan.timetable_tables import loading_list_button
from spmcm.ui.plan.timetables import export_request, timetable_with_progress
from spmcm.ui.plans import plan_for
from spmcm.ui.widgets.downloads import download_button, export_button, export_name
from spmcm.ui.widgets.inputs import choose, remembered
from spmcm.ui.widgets.selectors import choose_earthquake, choose_stage
from spmcm.ui.widgets.text import bold, bullets, plain
from spmcm.work.locks import locked_inputs


def show_exports() -> None:
    """Draw the Export page: the choice of earthquake and stage, and every download."""
    whatif = workspace.whatif()
    with st.container(horizontal=True):
        earthquake = choose_earthquake(whatif.case)
        stage = choose_stage(whatif.case, earthquake)
    if plan := plan_for(whatif.situation, earthquake):
        request = export_request(whatif.situation, plan, stage)
        if notes := request.notes([stage]):
            st.caption(bullets(notes) if notes[1:] else plain(notes[0]))
        for column, show in zip(
            st.columns(3, border=True), (_show_orders, _show_briefing, _show_data), strict=True
        ):
            with column:
                show(request)
    with st.container(border=True):
        st.markdown(bold(_("The case")))
        st.caption(
            _("Its tables with your edits, to keep or pass on. Either file opens again here.")
        )
        with st.container(horizontal=True):
            template_button()
            download_button(
                _("Case as a zip of CSV files"), [".zip"], partial(case_zip, whatif.case)
            )


def template_button() -> None:
    """Draw the button that downloads the open case as a workbook."""
    download_button(_("Case as a workbook"), [".xlsx"], partial(case_workbook, workspace.case()))


def _show_orders(request: ExportRequest) -> None:
    st.markdown(bold(_("For depots and drivers")))
    shipments = stage_shipments(request.plan, request.single_stage)
    if not shipments:
        st.caption(_("The plan sends nothing in this stage. Choose another stage above."))
        return
    st.caption(
        _(
            "A loading list for each depot and a sheet for each vehicle. Open the file and print "
            "it. The Timetable page has each one's alone."
        )
    )
    with st.container(horizontal=True):
        export_button(_("Dispatch orders"), "orders", request, lambda: [request])
        loading_list_button(request)
        export_button(_("GPX for a phone"), "gpx", request, lambda: [request])
    if picked := _narrow_to_pick(request):
        name, label, narrowed = picked
        st.caption(plain(_("Only for {name}, which you picked:").format(name=name)))
        with st.container(horizontal=True):
            export_button(label, "orders", narrowed, lambda: [narrowed])
            if narrowed.depot:
                loading_list_button(narrowed)
            export_button(_("Its GPX"), "gpx", narrowed, lambda: [narrowed])


def _narrow_to_pick(request: ExportRequest) -> tuple[str, str, ExportRequest] | None:
    """Find the vehicle or depot that was picked on another page, if it has work in this stage.

    Returns its name, a label for its papers, and the request narrowed down to it.
    """
    vehicle, click = remembered("vehicle"), remembered("pick")
    nodes = [remembered("papers"), click and click.kind == "node" and click.id]
    if not vehicle and not any(nodes):
        return None
    working = timetable_with_progress(request.work(request.single_stage)).working
    if found := next((one for one in working if one.id == vehicle), None):
        return vehicle_name(found), _("This vehicle's sheet"), replace(request, vehicle=vehicle)
    loading = {stop.node for one in working for stop in one.stops if stop.load}
    if depot := next((node for node in nodes if node in loading), None):
        label = _("This depot's papers")
        return node_label(request.case, depot), label, replace(request, depot=depot)
    return None


def _show_briefing(request: ExportRequest) -> None:
    st.markdown(bold(_("For those who decide")))
    st.caption(
        _(
            "One page on who goes without and the three actions that would help most, then the "
            "detail."
        )
    )
    label = _("Briefing")
    if not is_slow_to_brief(request):
        export_button(label, "briefing", request, lambda: [request])
        return
    plan, base = request.plan, request.base and request.base.fingerprint
    key = (
        request.situation.key(plan.earthquake),
        plan.expected_cost,
        request.single_stage,
        base,
        request.name,
    )
    page = compute_on_request(
        "briefing",
        ("briefing", *key, language()),
        lambda job: briefing_html(
            request, progress=lambda share: job.step(round(100 * share), 100)
        ),
        action=_("Prepare the briefing"),
        doing=_("Trying the actions"),
        wait=_("Trying the actions takes some seconds.") if is_small(request.case) else "",
    )
    if page:
        download_button(label, export_name(label, "briefing", request), page.encode)


def _show_data(request: ExportRequest) -> None:
    st.markdown(bold(_("For spreadsheets and QGIS")))
    scopes = {"earthquake": _("This earthquake, every impact"), "stage": _("Only this stage")}
    if request.case.earthquakes[1:] and is_small(request.case):
        scopes["all"] = _("Every earthquake")
    scope = choose(_("Covers"), "export-scope", scopes, label_visibility="collapsed")
    request = request if scope == "stage" else replace(request, stage=EVERY_STAGE)

    whatif = workspace.whatif()

    def requests() -> list[ExportRequest]:
        if scope != "all":
            return [request]
        return [
            replace(
                request, plan=request.situation.solve(name), as_locked=locked_inputs(whatif, name)
            )
            for name in request.case.earthquake
        ]

    named = None if scope == "all" else request
    with st.container(horizontal=True):
        export_button(_("Results workbook"), "results", named, requests)
        export_button("GeoJSON", "geojson", named, requests)
        export_button("GeoPackage", "geopackage", named, requests)
