"""The headline figures: every commodity with the worst first, and the cost last."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from spmcm import i18n
from spmcm.analysis.figures import Headline, headline, worst_served
from spmcm.analysis.needs_met import NeedMet, needs_met, people_served
from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.starter import next_step
from spmcm.case.text import wording
from spmcm.i18n import _, ngettext
from spmcm.solver.situation import Situation
from spmcm.ui import plans, workspace
from spmcm.ui.plans import Solved
from spmcm.ui.widgets.text import plain

# Further commodities, which are the better served, share a line of text.
_MOST_CARDS = 4


def show_headline(solved: Solved | None, commodity: str, stage: Stage = SEND_NOW) -> None:
    """Draw the headline figures of one impact or, for Send now, their expectation.

    Each comes with its change from the unedited case.
    """
    with st.container(key="headline"):
        if not solved or commodity not in solved.situation.case.commodity:
            return
        case = solved.situation.case
        stage = stage if stage in solved.plan.impacts else SEND_NOW
        now = headline(case, solved.plan, commodity, stage)
        base = _base_headline(solved, commodity, stage)
        needs = needs_met(case, solved.plan, stage)
        if not solved.current:
            st.html("<style>.st-key-headline [data-testid=stMetric] { color: #6b7580; }</style>")
        with st.container(horizontal=True, key="cards"):
            if needs[1:] or (needs and needs[0].commodity != commodity):
                for need in needs[:_MOST_CARDS]:
                    _show_need(case, need, _base_headline(solved, need.commodity, stage), stage)
            else:
                _show_only_commodity(case, commodity, now, base, stage, needs)
            _show_worst_site(case, commodity if needs[1:] else "", now, base)
            _show_cost(case, now, base, stage)
        if others := needs[_MOST_CARDS:]:
            st.caption(plain(" · ".join(map(_share_met, others))))


def _average_note(stage: Stage) -> str:
    return "" if stage else _("An average over the impacts, by their probabilities.")


def _share_met(need: NeedMet) -> str:
    return _("{commodity}: {share} met").format(
        commodity=i18n.capitalised(wording.commodity_label(need.commodity)),
        share=i18n.percent(need.share_met, 1),
    )


def _shortage_text(case: Case, commodity: str, need: NeedMet | None, shortage: float) -> str:
    """Format a shortage in people where the case knows them, and else in the commodity's unit."""
    if need and need.people_without and need.share_met < 1 - 1e-9:
        people = max(1, round(need.people_without))
        words = ngettext("person goes without", "people go without", people)
        return with_unit(i18n.roughly(max(1.0, need.people_without)), words)
    figure = i18n.amount(shortage)
    unit = wording.unit_after(figure, wording.unit_label(case, commodity))
    return with_unit(figure, _("{unit} short").format(unit=unit))


def _show_need(case: Case, need: NeedMet, base: Headline | None, stage: Stage) -> None:
    missing = _("{goods} short").format(goods=wording.goods(case, need.commodity, need.shortage))
    notes = [f"{missing}.", _average_note(stage)]
    if need.people_without:
        notes.append(_("Two people who get half of their need count as one who goes without."))
    st.metric(
        plain(_share_met(need)),
        _shortage_text(case, need.commodity, need, need.shortage),
        **_shortage_change(case, need.commodity, need.headline, base),
        help=plain(" ".join(notes)),
    )


def _show_only_commodity(
    case: Case,
    commodity: str,
    now: Headline,
    base: Headline | None,
    stage: Stage,
    needs: list[NeedMet],
) -> None:
    name, unit = wording.impact_name(case, stage), wording.unit_label(case, commodity)
    st.metric(
        plain(_("Demand met: {impact}").format(impact=name) if stage else _("Demand met")),
        plain(i18n.percent(now.service.share_met, 1)),
        **_change(now, base, lambda h: 100 * h.service.share_met, _("points"), 1),
        help=_average_note(stage) or None,
    )
    missing = i18n.amount(now.service.shortage)
    in_people = needs and needs[0].people_without
    st.metric(
        plain(_("Shortage: {impact}").format(impact=name) if stage else _("Expected shortage")),
        _shortage_text(case, commodity, needs[0], now.service.shortage)
        if in_people
        else with_unit(missing, wording.unit_after(missing, unit)),
        **_shortage_change(case, commodity, now, base),
        help=_average_note(stage) or None,
    )


def _show_worst_site(case: Case, commodity: str, now: Headline, base: Headline | None) -> None:
    """Draw the card of the worst-served site. Its label names `commodity`, unless that is ""."""
    label = _("Worst-served site")
    share, dot, name = worst_served(case, now).partition(" · ")
    st.metric(
        plain(f"{label}: {wording.commodity_label(commodity)}" if commodity else label),
        with_unit(share, name) if dot else plain(share),
        **_change(now, base, lambda h: 100 * h.worst_share, _("points"), 1),
        help=plain(wording.node_label(case, now.worst_site)) if now.worst_site else None,
    )


def _show_cost(case: Case, now: Headline, base: Headline | None, stage: Stage) -> None:
    name = wording.impact_name(case, stage)
    about = _("Transport, plus the penalties for shortage and leftovers, of all commodities.")
    st.metric(
        plain(_("Cost: {impact}").format(impact=name) if stage else _("Expected cost")),
        with_unit(i18n.number(now.cost), _("cost units")),
        **_change(now, base, lambda h: h.cost, "", bad=True),
        help=f"{about} {_average_note(stage)}",
    )


def _base_headline(solved: Solved, commodity: str, stage: Stage) -> Headline | None:
    base, earthquake = workspace.whatif().base, solved.plan.earthquake
    unedited = Situation(base)
    comparable = earthquake in base.earthquake and commodity in base.commodity
    # A district still being built has only roads for its base.
    if (
        not comparable
        or next_step(base)
        or unedited.key(earthquake) == solved.situation.key(earthquake)
    ):
        return None
    plan = plans.unedited_plan(earthquake)
    if not plan or (stage and stage not in plan.impacts):
        return None
    return headline(base, plan, commodity, stage)


def with_unit(figure: str, unit: str) -> str:
    """Markdown for a card's figure, followed by its unit in small type."""
    return f"{plain(figure)} :small[{plain(unit)}]" if unit else plain(figure)


def _shortage_change(
    case: Case, commodity: str, now: Headline, base: Headline | None
) -> dict[str, Any]:
    """Return a metric's arguments for a change in shortage, in the unit of its figure."""
    if base is None:
        return {}
    without = people_served(case, commodity, now.service.shortage)
    before = people_served(workspace.whatif().base, commodity, base.service.shortage)
    if without is None or before is None:
        unit = wording.unit_label(case, commodity)
        return _change(now, base, lambda h: h.service.shortage, unit, bad=True)
    change = round(without - before)
    text = ("+" if change > 0 else "-") + i18n.roughly(abs(change)) if change else "0"
    return _delta(text, "", is_bad=change > 0)


def _change(
    now: Headline,
    base: Headline | None,
    figure: Callable[[Headline], float],
    unit: str,
    decimals: int | None = None,
    bad: bool = False,
) -> dict[str, Any]:
    """A metric's arguments for a change, where a rise is good unless `bad`."""
    if base is None:
        return {}
    change = figure(now) - figure(base)
    text = (
        i18n.amount(change, signed=True)
        if decimals is None
        else i18n.number(change, decimals, signed=True)
    )
    return _delta(text, unit, is_bad=(change > 0) == bad)


def _delta(text: str, unit: str, *, is_bad: bool) -> dict[str, Any]:
    note = {"delta_description": _("from the unedited case")}
    if text == "0":
        return {"delta": _("no change"), "delta_color": "off", "delta_arrow": "off", **note}
    return {
        "delta": text[0] + plain(f"{text[1:]} {wording.unit_after(text, unit)}"),
        "delta_color": "orange" if is_bad else "blue",
        **note,
    }
