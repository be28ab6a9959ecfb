"""What is on screen lives in the address, so that a reload or a colleague gets the same view."""

import re
from contextlib import suppress

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from spmcm import i18n
from spmcm.case.stage import SEND_NOW
from spmcm.errors import CaseError
from spmcm.files.examples import built_in
from spmcm.i18n import _
from spmcm.paths import BUILT_IN
from spmcm.timetable.wording import USUAL_START, clock, minute_of_day
from spmcm.ui import workspace
from spmcm.ui.frame.page_list import RESPOND
from spmcm.ui.frame.page_sections import open_section, section_for_link
from spmcm.ui.map.view import Click
from spmcm.ui.widgets.inputs import remember, remembered

OPERATION_LINK = "operation"
# Each is remembered under the name of its parameter.
_CHOICES = ("earthquake", "stage", "commodity", "vehicle")
# The two sides of the Compare page, each with the parameter's value that needs no mention.
_SIDES = {"a": "base", "b": "open"}
_OURS = (
    *(*_CHOICES, *_SIDES, "site", "road", "start", "section", "budget", "move"),
    *(workspace.LINK, workspace.EXAMPLE_LINK, OPERATION_LINK),
)


def side_name(side: str) -> str:
    """What side "a" or "b" of the Compare page is remembered as."""
    # The default changes once there is work to compare, so that choice is remembered apart.
    return f"compare-{side}-{bool(workspace.whatif().token)}"


def follow(page: str) -> None:
    """Take the view from the address after a reload, Back or Forward.

    In any other run the address may lag behind a click, so the session has the last word.
    """
    context = get_script_run_ctx()
    went_back = bool(context and context.is_history_navigation)
    if "link-followed" in st.session_state and not went_back:
        return
    st.session_state["link-followed"] = True
    asked = st.query_params.to_dict()
    example = asked.get(workspace.EXAMPLE_LINK, "")
    if not workspace.whatif().token and (went_back or example in BUILT_IN):
        workspace.start_afresh(
            built_in(example) if example in BUILT_IN else workspace.launch_case()
        )
    if page in RESPOND:
        remember(OPERATION_LINK, asked.get(OPERATION_LINK))
    if went_back:
        for name in ("earthquake", "stage", "vehicle", "pick"):
            remember(name, None)
    if went_back or "section" in asked:
        open_section(page, asked.get("section"))
    for name in asked.keys() & _CHOICES:
        remember(name, asked[name])
    if page == "compare":
        for side in _SIDES:
            remember(side_name(side), asked.get(side))
    if page == "prepare":
        _follow_budget(asked)
    if "site" in asked:
        remember("pick", Click("node", asked["site"], (0, 0)))
    elif "road" in asked:
        remember("pick", Click("arc", asked["road"], (0, 0)))
    with suppress(KeyError, CaseError):
        remember("stage-start", minute_of_day(asked["start"]))
    _warn_of_unknown(asked)


def _follow_budget(asked: dict[str, str]) -> None:
    """Fill in the question of Stock and strengthen. A budget that is no number shows as typed."""
    budget = asked.get("budget", "")
    # The address has a decimal point in every language.
    if re.fullmatch(r"\d{1,16}(\.\d+)?", budget):
        budget = i18n.exact(float(budget))
    for name, value in (("prepare-budget", budget), ("prepare-move", asked.get("move") != "no")):
        remember(name, value)
        st.session_state[name] = value


def _warn_of_unknown(asked: dict[str, str]) -> None:
    """Warn if the link names an earthquake, impact or commodity that the case lacks."""
    case = workspace.case()
    earthquake = asked.get("earthquake", next(iter(case.earthquake), ""))
    stages = (SEND_NOW, *(case.chances(earthquake) if earthquake in case.earthquake else ()))
    known = {"earthquake": case.earthquake, "stage": stages, "commodity": case.commodity}
    if unknown := [
        asked[name] for name in known if name in asked and asked[name] not in known[name]
    ]:
        text = _("The link asks for {names}, which this case lacks. Check the choices below.")
        workspace.notify(text.format(names=", ".join(unknown)[:200]), show=st.warning)


def parameters(page: str) -> dict[str, str]:
    """Return the query parameters of a link to the page, leaving out the defaults."""
    # Without it, a visitor who came by such a link would lose the language at the next reload.
    language = {"lang": st.query_params["lang"]} if "lang" in st.query_params else {}
    # A link to an operation is passed round, so it must not carry the secret of a what-if.
    if page in RESPOND and remembered(OPERATION_LINK):
        return {OPERATION_LINK: remembered(OPERATION_LINK)} | language
    case = workspace.case()
    earthquake, stage, commodity, vehicle = map(remembered, _CHOICES)
    pick: Click | None = remembered("pick")
    start = clock(remembered("stage-start", minute_of_day(USUAL_START)))
    found = {
        "section": section_for_link(page),
        "earthquake": earthquake in list(case.earthquake)[1:] and earthquake,
        "stage": stage in case.impact and stage,
        "commodity": len(case.commodity) > 1 and commodity in case.commodity and commodity,
        "site": pick and pick.kind == "node" and pick.id in case.node and pick.id,
        "road": pick and pick.kind == "arc" and pick.id in case.arc and pick.id,
        "vehicle": vehicle,
        "start": start != USUAL_START and start,
    }
    if page == "compare":
        usual = _SIDES if workspace.whatif().token else dict.fromkeys(_SIDES, "base")
        sides = {side: remembered(side_name(side)) for side in _SIDES}
        found |= {side: value for side, value in sides.items() if value != usual[side]}
    if page == "prepare":
        budget = remembered("prepare-budget-figure")
        found["budget"] = budget is not None and f"{budget:f}".rstrip("0").removesuffix(".")
        found["move"] = not remembered("prepare-move", True) and "no"
    chosen = {name: str(value) for name, value in found.items() if value}
    return chosen | workspace.link_parameters() | language


def show(page: str) -> None:
    """Bring the address up to date, in one step of the browser's history."""
    shown = st.query_params.to_dict()
    wanted = {name: value for name, value in shown.items() if name not in _OURS} | parameters(page)
    if wanted != shown:
        st.query_params.from_dict(wanted)
