"""The step that generates impacts."""

from collections import Counter

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.text.wording import earthquake_name
from spmcm.errors import Problem
from spmcm.hazard.random_impacts import RandomImpactSettings, draw_random_impacts
from spmcm.i18n import _
from spmcm.importing.layer import raise_if_any
from spmcm.importing.summary import Proposal
from spmcm.ui import workspace
from spmcm.ui.district.inputs import ask_amount, ask_percentage
from spmcm.ui.district.step import Offer, offer_edit
from spmcm.ui.widgets.inputs import choose, show_table


def impacts_step() -> Offer:
    """Ask for a range of severities, and offer impacts drawn at random from it."""
    problems: list[Problem] = []
    earthquakes = {"": _("Every earthquake")} | {
        id: earthquake_name(workspace.case(), id) for id in workspace.case().earthquake
    }
    left, right = st.columns(2)
    with left:
        count = _ask_whole_number(
            _("Number of impacts"), "data-count", RandomImpactSettings.count, problems
        )
        low = ask_percentage(
            _("Least severity (%)"), "data-low", RandomImpactSettings.severity[0], problems
        )
        label = _("Chance that a road is closed (%)")
        closure = ask_percentage(label, "data-closure", RandomImpactSettings.closure, problems)
    with right:
        earthquake = choose(_("Replace the impacts of"), "data-earthquake", earthquakes)
        high = ask_percentage(
            _("Greatest severity (%)"), "data-high", RandomImpactSettings.severity[1], problems
        )
        seed = _ask_whole_number(_("Draw number"), "data-seed", RandomImpactSettings.seed, problems)
    st.caption(
        _(
            "A severity of 30% leaves 70% of every capacity and raises demand to 130%. The impacts "
            "are equally likely, and the same draw number gives the same ones."
        )
    )
    raise_if_any(problems)
    recipe = RandomImpactSettings(count, (low, high), closure, seed)
    offer = offer_edit(
        _("Use these impacts"),
        (recipe, earthquake),
        lambda case: Proposal(draw_random_impacts(case, recipe, earthquake)),
    )
    _show_impacts(offer.case, earthquake or offer.case.earthquakes[0].id)
    return offer


def _ask_whole_number(label: str, key: str, usual: int, problems: list[Problem]) -> int:
    value = ask_amount(label, key, usual, problems)
    if value != int(value):
        cause, remedy = _("This is not a whole number."), _("Leave out the decimals.")
        problems.append(Problem(cause, remedy, label, value=i18n.exact(value)))
    return int(value)


def _show_impacts(case: Case, earthquake: str) -> None:
    impacts = [case.impact[name] for name in case.chances(earthquake)]
    closed = Counter(
        row.impact for row in case.overrides if row.kind == "capacity" and not row.figure(1)
    )
    figures = {
        _("Capacity"): [i18n.percent(impact.capacity_pct / 100) for impact in impacts],
        _("Demand"): [i18n.percent(impact.demand_pct / 100) for impact in impacts],
        _("Roads closed"): [i18n.number(closed[impact.id]) for impact in impacts],
    }
    names = {_("Impact"): [impact.id for impact in impacts]}
    show_table(names | figures, "data-impacts", figures, height=280)
