"""What a team plans with: needs, stock, vehicles, roads and the odds. It all fits a phone."""

import streamlit as st
from markupsafe import Markup

from spmcm import i18n
from spmcm.analysis.figures import lane_loads
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.exercise.boards import Board, Site
from spmcm.exercise.state import Phase
from spmcm.exercise.wording import describe_odds, describe_penalty, describe_roads_now, fleet_use
from spmcm.i18n import _
from spmcm.ui.exercise import parts
from spmcm.ui.exercise.parts import meter, show_html, tag
from spmcm.ui.exercise.story import briefing_html, roads_html
from spmcm.work.views import Room, TeamView

# A district's lists stop here. The map has the rest.
_MOST_LISTED = 60


def show_outlook(view: TeamView, board: Board) -> None:
    """The need that the stock would meet where these orders leave it, and the vehicles' hours."""
    room, lines = view.room, []
    if room.phase == Phase.ALERT:
        lines.append(tag("p", describe_roads_now(room.case, room.earthquake), kind="quiet"))
    if room.hints:
        title = _("Need you can expect to meet") if board.expected else _("Need that you meet")
        lines.append(tag("h2", title))
        for commodity, name in parts.commodity_names(room.case).items():
            if (service := board.service_of(commodity)).demand:
                lines.append(_line(name, i18n.percent(service.share_met), share=service.share_met))
        if board.expected:
            note = _("On average over what the damage may be, before any later orders.")
            lines.append(tag("p", note, kind="quiet"))
    if fleets := fleet_use(room.case, room.earthquake, room.truth, view.board.shipments):
        lines.append(tag("h2", _("Your vehicles")))
    for name, share in fleets:
        used = _("{share} of hours used").format(share=i18n.percent(share or 0))
        lines.append(_line(name, "" if share is None else used, share=share))
    show_html(*lines)


def show_sites(room: Room, board: Board, commodity: str) -> None:
    """The sites in need and the depots of one commodity, the largest first."""
    case, sites = room.case, board.sites_of(commodity)
    needy = [node for node in sites if sites[node].most_need]
    needy.sort(key=lambda node: -sites[node].service.demand)
    depots = [node for node in sites if not sites[node].most_need]
    depots.sort(key=lambda node: -sites[node].opening)
    left, right = st.columns(2)
    with left:
        show_html(
            tag("h2", _("Sites in need")),
            ""
            if room.phase > Phase.ALERT
            else tag("p", describe_odds(case, room.earthquake, commodity), kind="quiet"),
            *(_need(room, board, commodity, node, sites[node]) for node in needy[:_MOST_LISTED]),
            _rest(len(needy)),
            tag("p", describe_penalty(case, commodity), kind="quiet"),
        )
    with right:
        stocks = (
            _line(
                wording.node_label(case, node),
                wording.quantity(case, commodity, sites[node].closing),
                _("{amount} before your orders").format(amount=i18n.amount(sites[node].opening))
                * (sites[node].opening != sites[node].closing),
            )
            for node in depots[:_MOST_LISTED]
        )
        show_html(tag("h2", _("Stock in the depots")), *stocks, _rest(len(depots)))


def show_background(view: TeamView, board: Board) -> None:
    """Folded away: the damage reports, what the roads carry, and the possible impacts."""
    room = view.room
    if reported := view.damage.reported:
        with st.expander(_("Damage reports, road by road")):
            show_html(roads_html(room.case, reported[:_MOST_LISTED]), _rest(len(reported)))
    with st.expander(_("What the roads and flights can carry")):
        _show_roads(room.case, board)
    with st.expander(
        _("What the damage might have been") if room.truth else _("What the damage may be")
    ):
        impacts = room.case.chances(room.earthquake)
        labels = (wording.impact_label(room.case, room.earthquake, name) for name in impacts)
        show_html(tag("ul", *(tag("li", label) for label in labels), kind="roads"))
    with st.expander(_("Briefing")):
        show_html(briefing_html(room))


def _need(room: Room, board: Board, commodity: str, node: str, site: Site) -> Markup:
    text = _("Has {stock}. May need {least} to {most}.") if board.expected else _("Has {stock}.")
    return _line(
        wording.node_label(room.case, node),
        wording.quantity(room.case, commodity, site.service.demand),
        text.format(
            stock=i18n.amount(site.closing),
            least=i18n.amount(site.least_need),
            most=i18n.amount(site.most_need),
        ),
        site.service.share_met if room.hints else None,
    )


def _show_roads(case: Case, board: Board) -> None:
    """List each arc's capacity and its load in the busier direction, the busiest first."""
    used: dict[str, float] = {}
    for (arc, _start), load in lane_loads(case, board.shipments).items():
        used[arc] = max(load, used.get(arc, 0.0))
    arcs = sorted(board.capacity, key=lambda arc: (-used.get(arc, 0.0), -board.capacity[arc]))
    rows = [
        {
            _("Road or flight"): wording.arc_label(case, arc),
            _("Capacity"): i18n.amount(board.capacity[arc]) if board.capacity[arc] else _("closed"),
            _("Used"): i18n.amount(used[arc]) if arc in used else "",
        }
        for arc in arcs[:_MOST_LISTED]
    ]
    if rows:
        parts.show_rows(rows, [1, 2])
    text = _("{goods} takes {load} of a road's capacity.")
    weights = (
        text.format(goods=wording.goods(case, row.id, 1000), load=i18n.amount(1000 * row.load))
        for row in case.commodities
        if row.load != 1
    )
    show_html(_rest(len(arcs)), tag("p", *weights, kind="quiet"))


def _line(name: str, figure: str, note: str = "", share: float | None = None) -> Markup:
    return tag(
        "div",
        tag("span", name),
        tag("b", figure),
        share is not None and meter(min(1.0, share)),
        note and tag("small", note),
        kind="fact",
    )


def _rest(count: int) -> Markup:
    text = _("The map has {count} more.").format(count=i18n.number(count - _MOST_LISTED))
    return tag("p", text, kind="quiet") if count > _MOST_LISTED else Markup()
