"""A preparation in words, the same on screen, on paper and at the command line."""

from collections.abc import Sequence

from babel.lists import format_list

from spmcm import i18n
from spmcm.analysis.preparation.appraisal import BudgetPoint, MeasureWorth, levels_off_at
from spmcm.analysis.preparation.result import Preparation
from spmcm.case.case import Case
from spmcm.case.text.landmarks import place_name, road_name
from spmcm.case.text.wording import (
    commodity_label,
    earthquake_name,
    join_with_commas,
    quantity,
    unit_label,
)
from spmcm.hazard.out_of_sample import ConfidenceInterval
from spmcm.i18n import _
from spmcm.model.preparation import candidates
from spmcm.model.preparation.investments import Measure, stock_today, stocked_nodes

# So many depots or roads are named in the answer; more are counted.
_NAMED = 2
# A smaller change of shortage goes unsaid: as an amount, and as a share of the need.
_VISIBLE, _FELT = 0.005, 1e-4


def goods(case: Case, commodity: str, amount: float) -> str:
    """Such as "120 t of water", or "300 tents"."""
    counted, name = quantity(case, commodity, amount), commodity_label(commodity)
    if unit_label(case, commodity) in (commodity, name, commodity.removesuffix("s")):
        return f"{i18n.amount(amount)} {name}"
    return _("{quantity} of {commodity}").format(quantity=counted, commodity=name)


def _join_with_and(texts: Sequence[str]) -> str:
    """With "and" before the last."""
    return format_list(texts, locale="en_GB" if i18n.language() == "en" else i18n.language())


def answer(found: Preparation) -> str:
    """What to do, what it costs and how much less goes unmet; or why nothing is to be done."""
    if not found.works:
        return _why_nothing(found)
    case, steps = found.unprepared, "; ".join(_steps(found))
    steps = steps[0].upper() + steps[1:]
    text = _("{steps}. This costs {spent}.") if found.spent else _("{steps}. This costs nothing.")
    changes = {
        commodity: before.shortage - found.after.service[commodity].shortage
        for commodity, before in found.before.service.items()
    }
    changes = {c: n for c, n in changes.items() if abs(n) > _FELT * found.after.service[c].demand}
    less = [goods(case, name, change) for name, change in changes.items() if change > _VISIBLE]
    more = [goods(case, name, -change) for name, change in changes.items() if change < -_VISIBLE]
    sentences = [text.format(steps=steps, spent=i18n.amount(found.spent))]
    if less:
        sentences.append(
            _("Expected shortage falls by {goods}.").format(goods=_join_with_and(less))
        )
    if more:
        sentences.append(
            _("Expected shortage rises by {goods}.").format(goods=_join_with_and(more))
        )
    if not less and not more:
        cost = _(
            "Expected shortage stays as it is, and expected cost goes from {before} to {after}."
        )
        before, after = i18n.amount(found.before.cost), i18n.amount(found.after.cost)
        sentences.append(cost.format(before=before, after=after))
    return " ".join(sentences)


def _steps(found: Preparation) -> list[str]:
    case, works, steps = found.unprepared, found.works, []
    moved = {
        name: -sum(n for (_node, kind), n in works.changes.items() if kind == name and n < 0)
        for name in case.commodity
    }
    for text, amounts in (
        (_("move {goods} between depots"), moved),
        (_("buy {goods}"), works.bought()),
    ):
        if parts := [goods(case, name, amount) for name, amount in amounts.items() if amount]:
            steps.append(text.format(goods=_join_with_and(parts)))
    depots = [place_name(case, node) for node in found.opened]
    roads = [road_name(case, arc) for arc in found.retrofitted]
    for names, few, many in (
        (depots, _("open {names}"), _("open {count} depots")),
        (roads, _("strengthen {names}"), _("strengthen {count} roads or bridges")),
    ):
        if names:
            text = many if names[_NAMED:] else few
            steps.append(text.format(names=_join_with_and(names), count=i18n.number(len(names))))
    return steps


def _why_nothing(found: Preparation) -> str:
    case, budget = found.unprepared, found.budget
    if not candidates.has_choices(case, found.move_stock):
        return _(
            "There is nothing to choose from. Give a commodity a price or a road a cost to "
            "strengthen, or let today's stock move."
        )
    if found.status == "stopped":
        text = _("The search found nothing that helps, but has not proven that nothing does.")
        hint = "" if budget is None else _obstacle(case, budget)
        return text + " " + (hint or _("More time may tell."))
    if not candidates.has_prices(case):
        return _("Today's stock is already where it does the most good.")
    if budget is None:
        return _("Nothing on offer saves more than it costs.")
    text = _("A budget of {budget} buys nothing that helps.").format(budget=i18n.amount(budget))
    return " ".join(filter(None, (text, _obstacle(case, budget))))


def _obstacle(case: Case, budget: float) -> str:
    """What a planner could change, where that is plain."""
    stocked, spare = stocked_nodes(case), candidates.spare_room(case)
    depots = {node for node, _kind in candidates.changeable_stock_points(case, move_stock=False)}
    closed = {d.node: d.opening_cost for d in case.depots if d.node not in stocked}
    roomy = [node for node in depots if spare.get(node, 1) > 0]
    costs = [closed.get(node, 0.0) for node in roomy]
    costs += [arc.retrofit_cost or 0.0 for arc in candidates.candidate_roads(case)]
    if costs and min(costs) > budget:
        return _("The cheapest measure costs {cost}.").format(cost=i18n.amount(min(costs)))
    return _("Every depot is full.") if depots and not roomy else ""


def figures(found: Preparation) -> list[tuple[str, str, str]]:
    """The headline figures, each as a label, a value and a remark."""

    def was(figure: str) -> str:
        return _("today {figure}").format(figure=figure)

    limit = (
        "" if found.budget is None else _("of {budget}").format(budget=i18n.amount(found.budget))
    )
    return [
        (_("Spent"), i18n.amount(found.spent), limit),
        *(
            (
                _("Demand met, {commodity}").format(commodity=commodity_label(commodity)),
                i18n.percent(service.share_met, 1),
                was(i18n.percent(found.before.service[commodity].share_met, 1)),
            )
            for commodity, service in found.after.service.items()
        ),
        (_("Expected cost"), i18n.amount(found.after.cost), was(i18n.amount(found.before.cost))),
    ]


def scope(case: Case) -> str:
    """Which earthquakes the figures are averaged over."""
    first, *others = (row.id for row in case.earthquakes if row.probability)
    if others:
        text = _("The figures are averages over {count} earthquakes, by their probabilities.")
        return text.format(count=i18n.number(1 + len(others)))
    text = _("The figures are averages over the impacts of {earthquake}.")
    return text.format(earthquake=earthquake_name(case, first))


def accuracy(found: Preparation) -> str:
    """What is proven about the choice, and about the figures."""
    if not found.gap:
        said = _("No other choice does better.")
    elif found.gap < 1:
        said = _("This choice is proven to be within {gap} of the best possible.")
    else:
        said = _("How close this choice is to the best possible is not proven.")
    sentences = [said.format(gap=i18n.proven_gap(found.gap))]
    if found.status == "stopped":
        sentences.append(_("A longer search might find a better one."))
    if not found.before.finished:
        sentences.append(_("Time ran out before even today's case was solved."))
    elif (margin := max(found.before.margin, found.after.margin)) >= 1:
        text = _("The saving comes from full solves, and may be off by up to {margin}.")
        sentences.append(text.format(margin=i18n.amount(margin)))
    return " ".join(sentences)


def notes(found: Preparation) -> list[str]:
    """What a reader must know beside the answer."""
    case, said = found.unprepared, []
    if over := [node for node, spare in candidates.spare_room(case).items() if spare < 0]:
        text = _("Today's stock does not fit at {depots}, so some of it has to move.")
        said.append(text.format(depots=join_with_commas(place_name(case, node) for node in over)))
    if found.retrofitted:
        said.append(
            _(
                "A strengthened road or bridge is taken to keep its whole capacity in every "
                "scenario. That is a simplification: ask an engineer."
            )
        )
    if case.reports:
        said.append(
            _("Field reports stand: stock that was counted and roads reported on are left alone.")
        )
    return said


def measure_label(case: Case, measure: Measure) -> str:
    """The measure as an instruction, such as "Strengthen Old Bridge"."""
    gains = {stock_point: n for stock_point, n in measure.investments.changes.items() if n > 0}
    if measure.kind == "strengthen":
        return _("Strengthen {road}").format(road=road_name(case, measure.target))
    if measure.kind == "open":
        held = join_with_commas(
            goods(case, commodity, n) for (_node, commodity), n in gains.items()
        )
        depot = place_name(case, measure.target)
        return _("Open {depot}, with {goods}").format(depot=depot, goods=held)
    text = _("Buy {goods} for {depots}") if measure.kind == "buy" else _("Move {goods} to {depots}")
    return text.format(
        goods=goods(case, measure.target, sum(gains.values())),
        depots=join_with_commas((place_name(case, node) for node, _commodity in gains), 4),
    )


def worth_columns(case: Case, worths: Sequence[MeasureWorth]) -> dict[str, list[str]]:
    """A table of text. Its second and third columns are figures."""

    def less(worth: MeasureWorth) -> str:
        changes = worth.less_unmet.items()
        return (
            join_with_commas(goods(case, name, n) for name, n in changes if abs(n) > _VISIBLE)
            or "–"
        )

    return {
        _("Measure"): [measure_label(case, worth.measure) for worth in worths],
        _("Cost"): [i18n.amount(worth.cost) for worth in worths],
        _("Saving in expected cost"): [i18n.amount(worth.saving) for worth in worths],
        _("Fall in shortage"): list(map(less, worths)),
    }


def worth_note() -> str:
    """Why the measures' worths do not add up to the whole saving."""
    return _(
        "Each measure's worth comes from solving without it, with all the others in place. "
        "Measures help one another, so the figures do not add up to the whole saving. "
        "A minus is a commodity that gives way to others."
    )


def stock_columns(found: Preparation) -> dict[str, list[str]]:
    """A table of text for the stock that changes. Its last three columns are figures."""
    case, changes = found.unprepared, found.works.changes
    today, then = stock_today(case), stock_today(found.case)
    return {
        _("Depot"): [place_name(case, node) for node, _commodity in changes],
        _("Commodity"): [commodity_label(commodity) for _node, commodity in changes],
        _("Today"): [quantity(case, stock_point[1], today[stock_point]) for stock_point in changes],
        _("Change"): [quantity(case, s[1], change, signed=True) for s, change in changes.items()],
        _("Once prepared"): [
            quantity(case, stock_point[1], then[stock_point]) for stock_point in changes
        ],
    }


def fresh_sentence(found: Preparation, saving: ConfidenceInterval) -> str:
    """How the saving held up on impacts that the choice has not seen."""
    text = _(
        "On fresh impacts, which the choice has not seen, the saving is {mean} (from {low} to "
        "{high}, with 95% confidence), against {planned} on the case's own."
    ).format(
        mean=i18n.amount(saving.mean),
        low=i18n.amount(saving.low),
        high=i18n.amount(saving.high),
        planned=i18n.amount(found.before.cost - found.after.cost),
    )
    doubt = _("It may not be real: draw more impacts, and prepare again.")
    return text if saving.low > 0 else f"{text} {doubt}"


def curve_sentence(case: Case, curve: Sequence[BudgetPoint]) -> str:
    """Where more money stops helping."""
    level = levels_off_at(case, curve)
    if level is curve[0]:
        return _("More money does not lower the expected shortage.")
    text = _("Of the budgets tried, those above {budget} do next to nothing more for shortage.")
    if level is curve[-1]:
        text = _("Shortage goes on falling up to a budget of about {budget}, and no further.")
    return text.format(budget=i18n.amount(level.budget))
