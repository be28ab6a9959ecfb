"""One step of building a district: its choices on the left, what it would do on the right."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.starter import is_access, lacks, next_step, sites_in_need, sites_without_amounts
from spmcm.case.text import wording
from spmcm.case.text.change_wording import describe_edit
from spmcm.drawing.network import bounds_around, network_scene, node_marker
from spmcm.drawing.scene import Scene
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.roads.build import NewCase
from spmcm.importing.roads.reachability import cut_off_warnings
from spmcm.importing.summary import ImportSummary, Proposal
from spmcm.ui import workspace
from spmcm.ui.background import cached_in_session
from spmcm.ui.frame.navigation import go_to, page_link
from spmcm.ui.frame.page_sections import current_section, open_section
from spmcm.ui.map.view import Click, show_map
from spmcm.ui.widgets.inputs import remember, remembered
from spmcm.ui.widgets.text import bullets, plain, show_problems
from spmcm.work.database import StorageError

_CLICK = "data-click"
_MOST_LIT = 40
_QUESTIONS = {"crs", "ambiguous", "encoding", "merged", "repeats", "totals"}


@dataclass(frozen=True)
class Offer:
    """The case as a step would leave it. Nothing changes until its button is pressed."""

    case: Case
    action: str
    accept: Callable[[], None]
    warnings: Sequence[Problem] = ()
    sites: Sequence[str] = ()
    summary: ImportSummary | None = None


@dataclass(frozen=True)
class Clicks:
    """The result of a step that waits for clicks on the map."""

    on_click: Callable[[Click], None]
    # What to draw in place of the open case, from that case's own scene.
    redraw: Callable[[Scene], Scene] | None = None


StepResult = Offer | Clicks | None


def show_step(step: Callable[[], StepResult]) -> None:
    """Run the step's form, and show what it offers on a map, with the button that accepts it."""
    left, right = st.columns([2, 3], gap="medium")
    outcome = None
    errors: Sequence[Problem] = ()
    with left, st.container(key="panel"):
        try:
            outcome = step()
            if isinstance(outcome, Offer):
                _ask_for_what_is_missing(outcome.warnings, {"repeats", "totals"})
        except CaseError as error:
            errors = error.problems
            _ask_for_what_is_missing(errors, _QUESTIONS)
    click = st.session_state.pop(_CLICK, None)
    if click and isinstance(outcome, Clicks):
        outcome.on_click(click)
        st.rerun()
    offer = outcome if isinstance(outcome, Offer) else None
    if offer and offer.case == workspace.case():
        offer = None
        left.info(_("The open case already holds all of this."))
    case = offer.case if offer else workspace.case()
    with right:
        with st.container(gap="xsmall"):
            show_problems(errors, _("Nothing has been changed."))
            if not errors:
                _show_state(case, offer)
        sites = offer.sites if offer else ()
        scene = cached_in_session("scene", (case, sites), lambda: _scene(case, sites))
        if isinstance(outcome, Clicks) and outcome.redraw:
            scene = outcome.redraw(scene)
        # A map that starts or stops listening is loaded anew, so this one always listens.
        on_click = partial(st.session_state.__setitem__, _CLICK)
        crosshair = isinstance(outcome, Clicks)
        show_map(scene, "data-map", height=540, on_click=on_click, crosshair=crosshair)


def _scene(case: Case, lit: Sequence[str]) -> Scene:
    """Draw the network with its sites, even those with no figures yet, but no junctions."""
    scene = network_scene(case, lit_nodes=lit if len(lit) <= _MOST_LIT else ())
    snapped = {arc.source for arc in case.arcs if is_access(arc)}
    markers = [marker for marker in scene.markers if marker.shape != "junction"]
    markers += [
        replace(node_marker(case, case.node[site], "pin"), selected=site in lit[:_MOST_LIT])
        for site in sorted(snapped - {marker.node for marker in markers})
    ]
    # While roads are imported, all of them matter.
    bounds = scene.bounds if lit else bounds_around((node.lon, node.lat) for node in case.nodes)
    return replace(scene, markers=tuple(markers), bounds=bounds)


def _ask_for_what_is_missing(problems: Sequence[Problem], questions: set[str]) -> None:
    """From the next run on, the upload shows the boxes of these questions, if they have arisen."""
    codes = {problem.code for problem in problems} & questions
    if not codes <= open_questions():
        remember(step_key("asked"), codes | open_questions())
        st.rerun()


def open_questions() -> set[str]:
    """The codes of the problems, such as "crs", for which this step shows a box to answer in."""
    codes: set[str] = remembered(step_key("asked"), set())
    return codes


def _show_state(case: Case, offer: Offer | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        # The button comes first, as notices cover the page's top right corner.
        if offer:
            # Not a callback, which would miss a figure that was typed just before the click.
            if st.button(offer.action, key=step_key("accept"), type="primary"):
                offer.accept()
                st.rerun()
        elif not next_step(case):
            _show_way_to_plan(case)
        lead = _("After this step") if offer else _("The open case")
        st.markdown(f"**{plain(lead)}:** {plain(_contents(case))}", width="stretch")
    if waiting := len(sites_without_amounts(case)):
        st.caption(
            _("Sites that wait for their demand: {count}.").format(count=i18n.number(waiting))
        )
    if not offer and lacks(case) in ("demand", "shaking"):
        st.caption(plain(next_step(case)))
    if case.supply or case.demand:
        st.caption(plain(" · ".join(_balance(case, commodity) for commodity in case.commodity)))
    if offer and offer.summary:
        show_summary(offer.summary)
    warnings = (
        offer.warnings
        if offer
        else cached_in_session("cut off", case, lambda: cut_off_warnings(case))
    )
    if warnings:
        # They are about the file that is named on the left.
        lines = [str(w) if w.row else f"{w.cause} {w.remedy}" for w in warnings]
        st.warning(bullets(lines) if lines[1:] else plain(lines[0]))


def show_summary(summary: ImportSummary) -> None:
    """What was made of the file, a line for each kind of finding."""
    st.caption("  \n".join(map(plain, summary.lines())))


def _show_way_to_plan(case: Case) -> None:
    if not next_step(workspace.whatif().base):
        page_link("plan", _("See the plan"))
        return
    if st.button(_("Finish and see the plan"), type="primary"):
        workspace.start(case)
        finish_step(_("What-ifs now start from this case. Its set-up stays under Saved work."))
        go_to("plan")


def _contents(case: Case) -> str:
    return _(
        "roads and flights {arcs} · sites in need {in_need} · depots {depots} · impacts {impacts}"
    ).format(
        arcs=i18n.number(len(case.arcs)),
        in_need=i18n.number(len(sites_in_need(case))),
        depots=i18n.number(len({row.node for row in case.supply})),
        impacts=i18n.number(len(case.impacts)),
    )


def _balance(case: Case, commodity: str) -> str:
    demand, stock = (
        math.fsum(row.amount for row in rows if row.commodity == commodity)
        for rows in (case.demand, case.supply)
    )
    return _("{commodity}: demand {demand}, stock {stock}").format(
        commodity=wording.commodity_label(commodity),
        demand=wording.quantity(case, commodity, demand),
        stock=wording.quantity(case, commodity, stock),
    )


def offer_edit(
    action: str, inputs: object, propose: Callable[[Case], Proposal], then: str = ""
) -> Offer:
    """Offer an edit of the open case.

    Args:
        action: The label of the button that accepts it.
        inputs: All that `propose` depends on besides the case, as the key of its cache.
        then: The section to open afterwards.
    """
    case = workspace.case()

    def work() -> tuple[Proposal, Case]:
        proposal = propose(case)
        return proposal, proposal.edit.apply(case)

    proposal, edited_case = cached_in_session("edit", (case, action, inputs), work)

    def accept() -> None:
        if workspace.apply(proposal.edit):
            finish_step(describe_edit(proposal.edit, edited_case), then)

    return Offer(edited_case, action, accept, proposal.warnings, proposal.sites, proposal.summary)


def finish_step(message: str, then: str = "") -> None:
    """Finish a step: tell of it, clear its form, and open the section `then` if one is named."""
    workspace.notify(message)
    remember("data-round", remembered("data-round", 0) + 1)
    if then:
        open_section("data", then)


def step_key(name: str) -> str:
    """Return a widget key that changes when a step is finished, which clears that step's form."""
    return f"data-{current_section('data')}-{remembered('data-round', 0)}-{name}"


def offer_case(new: NewCase, name: str, action: str, message: str, then: str) -> Offer:
    """Offer to start a new case.

    Args:
        action: The label of the button that accepts it.
        message: Shown afterwards, with {name} filled in.
        then: The section to open afterwards.
    """

    def accept() -> None:
        try:
            workspace.start(replace(new.case, name=name), _("{name} set-up").format(name=name))
        except StorageError as error:
            workspace.notify(_("That change was not made."), [Problem(str(error))])
        else:
            # A case that comes with its depots lacks only their stock.
            remember("data-source-depot", "table" if new.case.supply else "file")
            finish_step(message.format(name=name), then)

    return Offer(new.case, action, accept, new.warnings, summary=new.summary)
