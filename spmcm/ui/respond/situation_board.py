"""The map of an operation, and beside it the worst news or whatever was clicked."""

from collections import defaultdict
from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.case.moments import to_moment
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name, position_text, road_name
from spmcm.case.vehicles import flies
from spmcm.i18n import _
from spmcm.operation.doubts import doubts
from spmcm.operation.entries import describe_entry
from spmcm.operation.order_wording import day_and_time
from spmcm.operation.state import State
from spmcm.ui.background import cached_in_session
from spmcm.ui.field import choices
from spmcm.ui.frame.navigation import page_link
from spmcm.ui.map.view import Click, show_map
from spmcm.ui.respond import situation_forms as forms
from spmcm.ui.respond import situation_outlook as outlook
from spmcm.ui.respond.desk import Desk
from spmcm.ui.respond.situation_map import describe_stock, road_capacities, situation_scene
from spmcm.ui.widgets.inputs import digest, remember, remembered
from spmcm.ui.widgets.layout import map_and_panel
from spmcm.ui.widgets.text import bold, bullets, plain

_HEIGHT = 600
_MOST_DOUBTS = 3


def show_board(desk: Desk) -> None:
    """Draw the map and its panel."""
    state, pick = desk.state, _current_pick(desk)
    map_area, panel = map_and_panel(_HEIGHT)
    with panel:
        if pick is None:
            _show_news(desk)
        elif pick.kind == "node":
            _show_place(desk, pick.id)
        elif pick.kind == "arc":
            _show_road(desk, pick.id)
        else:
            _show_title(_("A new camp"))
            st.caption(plain(position_text(pick.point)))
            forms.ask_for_camp(desk, pick.point)
    with map_area:
        show_map(
            situation_scene(state, pick),
            "situation-map",
            height=_HEIGHT,
            view=digest("situation", desk.token),
            on_click=lambda click: remember(forms.PICK, click),
        )


def _current_pick(desk: Desk) -> Click | None:
    """What was last clicked in this operation, if there is anything to show of it."""
    if remembered("situation-of", desk.token) != desk.token:
        remember(forms.PICK, None)
    remember("situation-of", desk.token)
    pick: Click | None = remembered(forms.PICK)
    if pick is None or pick.kind == "ground":
        return pick if desk.can_record else None
    case = desk.state.case
    return pick if pick.id in (case.arc if pick.kind == "arc" else case.node) else None


def _show_news(desk: Desk) -> None:
    state = desk.state
    if hit := outlook.describe_hit_waybills(state):
        st.error(plain(hit))
        page_link("orders", _("See the new orders for them"))
    shortages = outlook.describe_shortages(state) or [_("No site lacks anything.")]
    st.markdown("\n\n".join([bold(shortages[0]), *map(plain, shortages[1:])]))
    if guessed := sum(not people.reported for people in state.people.values()):
        text = _("Sites with no head count, whose need is only an estimate: {count}.")
        st.caption(plain(text.format(count=i18n.number(guessed))))
    if overdue := outlook.describe_overdue(state):
        st.warning(plain(overdue))
    if not hit and not any(one.status in ("ordered", "left") for one in state.consignments):
        page_link("orders", _("Nothing is on its way. Go to the orders"))
    if desk.can_record:
        st.caption(_("Click a site or a road to report on it, or empty ground for a new camp."))
    else:
        st.caption(_("Click a site or a road to see how it stands."))
    inputs = desk.token, desk.version, state.at
    if found := cached_in_session("doubts", inputs, lambda: doubts(desk.case, state.at)):
        st.markdown(bold(_("Reports to check: {count}").format(count=i18n.number(len(found)))))
        st.caption(bullets(f"{one.cause} {one.remedy}" for one in found[:_MOST_DOUBTS]))
        page_link("log", _("Go to the log"))


def _show_title(title: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(bold(title), width="stretch")
        st.button(_("Back"), type="tertiary", on_click=remember, args=(forms.PICK, None))


def _show_place(desk: Desk, node: str) -> None:
    state = desk.state
    _show_title(place_name(state.case, node))
    if node not in choices.stock_places(state).ids:
        st.caption(_("This is a junction. Nothing is kept or needed here."))
        return
    is_site = node in choices.sites(state).ids
    stock = describe_stock(state, node, outlook.time_left(state).get(node, {}))
    lines = [*[_describe_people(state, node)] * is_site, *(stock or [_("No stock.")])]
    st.markdown("  \n".join(map(plain, lines)))
    if cargo := _describe_inbound(state, node):
        st.caption("  \n".join(map(plain, cargo)))
    if desk.can_record:
        forms.ask_about_place(desk, node, is_site)


def _describe_people(state: State, node: str) -> str:
    people = state.people.get(node)
    if people is None:
        return _("People: not counted")
    if people.reported:
        return _("People: {count}, counted").format(count=i18n.number(people.mean))
    mean, low, high = map(i18n.roughly, (people.mean, people.low, people.high))
    return _("People: about {mean} ({low} to {high}), not counted").format(
        mean=mean, low=low, high=high
    )


def _describe_inbound(state: State, node: str) -> list[str]:
    """A line for each status that cargo for this place has, with the sum of each commodity."""
    titles = {
        "left": _("On the way"),
        "ordered": _("Ordered, not yet left"),
        "promised": _("Promised"),
        "overdue": _("Overdue"),
        "unconfirmed": _("Presumed arrived"),
    }
    sums: dict[str, dict[str, float]] = {status: defaultdict(float) for status in titles}
    for one in state.consignments:
        if one.to == node and one.status in sums:
            sums[one.status][one.commodity] += one.amount
    return [
        f"{titles[status]}: "
        + ", ".join(wording.goods(state.case, *pair) for pair in cargo.items())
        for status, cargo in sums.items()
        if cargo
    ]


def _show_road(desk: Desk, arc: str) -> None:
    state, case = desk.state, desk.state.case
    _show_title(road_name(case, arc))
    is_closed = road_capacities(state)[arc] <= 0
    if report := state.road_reports.get(arc):
        st.markdown(plain(describe_entry(case, replace(report, target=arc, corrects=""))))
        said = [day_and_time(to_moment(report.time)), report.source]
        if report.due:
            said.append(_("to reopen {time}").format(time=day_and_time(to_moment(report.due))))
        st.caption(plain(" · ".join(filter(None, said))))
    elif arc in state.closed:
        st.markdown(_("It was reported closed before the operation started."))
    elif is_closed:
        st.markdown(_("The log has no word of it. From the likely damage, it is presumed closed."))
    else:
        st.markdown(_("The log has no word of it. It is presumed open."))
    if desk.can_record and not flies(case, case.arc[arc].mode):
        forms.ask_about_road(desk, arc, arc in state.closed)
