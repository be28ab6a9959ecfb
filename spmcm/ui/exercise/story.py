"""The story as HTML: the briefing, the injects and the damage reports."""

from collections.abc import Sequence

from markupsafe import Markup

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.names import localised_name
from spmcm.exercise.damage import Damage, RoadReport
from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.state import Inject
from spmcm.exercise.wording import (
    describe_effect,
    describe_road,
    inject_heading,
    objectives_of,
    situation_of,
)
from spmcm.i18n import _, ngettext
from spmcm.ui.exercise.parts import tag
from spmcm.work.views import Room


def briefing_html(room: Room) -> Markup:
    """The opening briefing: the situation, the objectives and the rule of the game."""
    rule = _(
        "You send twice: now, while the need is a guess, and after the damage reports, when the "
        "roads may be worse."
    )
    return tag(
        "div",
        tag("h2", translate_story_text(room.title)),
        tag("p", situation_of(room.case, room.earthquake, room.briefing), kind="situation"),
        tag("h3", _("Objectives")),
        tag("ol", *(tag("li", line) for line in objectives_of(room.objectives))),
        tag("p", rule, kind="rule"),
        kind="briefing",
    )


def inject_html(case: Case, inject: Inject) -> Markup:
    """An inject as the teams read it, with its effect spelt out if it has one."""
    effect = describe_effect(case, inject.effect)
    return tag(
        "div",
        tag("div", inject_heading(inject), kind="kicker"),
        tag("p", translate_story_text(inject.message), kind="message"),
        effect and tag("p", effect, kind="effect"),
        kind="inject",
    )


def reveal_html(room: Room, damage: Damage) -> Markup:
    """What the earthquake turned out to have done. The count of roads rises as reports come."""
    impact, facts = room.case.impact[room.truth], []
    if impact.demand_pct != 100:
        text = _("The need is {share} of the planning figure.")
        facts.append(text.format(share=i18n.percent(impact.demand_pct / 100)))
    closed = sum(not road.after for road in damage.reported)
    damaged = sum(0 < road.after < road.before for road in damage.reported)
    eased = sum(road.after > road.before for road in damage.reported)
    for count, text in (
        (closed, ngettext("{count} route is cut.", "{count} routes are cut.", closed)),
        (damaged, ngettext("{count} route is damaged.", "{count} routes are damaged.", damaged)),
        (
            eased,
            ngettext(
                "{count} route is better than feared.",
                "{count} routes are better than feared.",
                eased,
            ),
        ),
    ):
        facts += [text.format(count=i18n.number(count))] if count else []
    if not damage.reported:
        facts.append(_("The roads are much as you thought."))
    return tag(
        "div",
        tag(
            "div",
            _("Reports are coming in") if damage.awaited else _("Damage reports"),
            kind="kicker",
        ),
        tag("h2", localised_name(impact) or impact.id),
        tag("p", *facts),
        kind="reveal",
    )


def roads_html(case: Case, reports: Sequence[RoadReport]) -> Markup:
    """A list of roads, each with what its damage report says."""
    lines = (
        tag(
            "li",
            tag("b", wording.arc_label(case, road.arc)),
            tag("span", describe_road(road)),
            kind="eased" * (road.after > road.before),
        )
        for road in reports
    )
    return tag("ul", *lines, kind="roads")
