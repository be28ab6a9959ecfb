"""What a team can do. Each move returns the next state, or raises CaseError."""

from dataclasses import replace

from spmcm.case.rows import LARGEST
from spmcm.case.text import wording
from spmcm.errors import CaseError, Problem
from spmcm.exercise.information_state import state_as_known
from spmcm.exercise.routing import shipments_in
from spmcm.exercise.state import Commitment, Exercise, Order, Phase, SettledBy, Team
from spmcm.exercise.validation import LONGEST_LINE, clean_text, require
from spmcm.i18n import _

MOST_ORDERS = 200


def may_order(phase: Phase, team: Team) -> bool:
    """Whether the phase takes orders, and the team has not yet settled its stage."""
    if phase == Phase.ALERT:
        return team.commitment is None
    return phase == Phase.REPORTS and team.finished_by is None


def add_order(exercise: Exercise, team: Team, order: Order) -> Exercise:
    """Put an order at the end of the team's list.

    One that does not fit is kept: what fits of it goes, and the team is told why.
    """
    orders = _open_orders(exercise, team)
    require_sound(exercise, order)
    if len(orders) >= MOST_ORDERS:
        cause = _("A stage can hold {most} orders.").format(most=MOST_ORDERS)
        raise CaseError(Problem(cause, _("Remove some, or merge those for the same move.")))
    return _with_orders(exercise, team, (*orders, order))


def change_order(exercise: Exercise, team: Team, index: int, old: Order, new: Order) -> Exercise:
    """Replace an order. It keeps its place in the list, and so its claim on stock and roads."""
    require_sound(exercise, new)
    return _replace_order(exercise, team, index, old, (new,))


def remove_order(exercise: Exercise, team: Team, index: int, order: Order) -> Exercise:
    """Take back the order at this place in the list, if it is still the one that was meant."""
    return _replace_order(exercise, team, index, order, ())


def answer(exercise: Exercise, team: Team, number: int, text: str) -> Exercise:
    """Say what the team decides about a published inject. It can think again until the debrief."""
    inject = next((inject for inject in exercise.published if inject.number == number), None)
    if inject is None or exercise.phase == Phase.DEBRIEF:
        raise CaseError(Problem(_("This inject is not open for answers."), code="not open"))
    text = clean_text(text, _("Your decision"), LONGEST_LINE)
    require(
        not inject.choices or text in inject.choices,
        _("Choose one from the list."),
        code="not a choice",
    )
    answers = dict(team.answers) | {number: text}
    return exercise.with_team(replace(team, answers=tuple(answers.items())))


def give_feedback(exercise: Exercise, team: Team, text: str) -> Exercise:
    """Keep what the team thought of the exercise, for the after-action report."""
    text = clean_text(text, _("Your feedback"), required=False)
    return exercise.with_team(replace(team, feedback=text))


def commit(exercise: Exercise, team: Team, injects_seen: int) -> Exercise:
    """Settle the stage that is open, unless it has changed under the team's hand."""
    _open_orders(exercise, team)
    if any(inject.effect for inject in exercise.published[injects_seen:]):
        cause = _("A new inject arrived just before your commit.")
        raise CaseError(Problem(cause, _("Check your orders and commit again."), code="new inject"))
    if exercise.phase == Phase.ALERT:
        return send_first_stage(exercise, team, "team")
    return finish(exercise, team, "team")


def let_optimiser_finish(exercise: Exercise, team: Team) -> Exercise:
    """Hand the team's second stage to the optimiser, in place of its own orders."""
    _open_orders(exercise, team)
    if exercise.phase != Phase.REPORTS:
        cause = _("The optimiser can take over only after the damage reports.")
        raise CaseError(
            Problem(cause, _("Give your own orders for what is sent now."), code="wrong phase")
        )
    return finish(exercise, team, "optimiser")


MOVES: tuple[object, ...] = (
    add_order,
    change_order,
    remove_order,
    answer,
    give_feedback,
    commit,
    let_optimiser_finish,
)


def send_first_stage(exercise: Exercise, team: Team, by: SettledBy) -> Exercise:
    """Route the team's first orders on what is known now, and fix what goes for good."""
    known = len(exercise.effects)
    sent = shipments_in(state_as_known(exercise, known).route_first(team.first_orders))
    committed = replace(team, commitment=Commitment(known, sent, by))
    return exercise.with_team(committed).logged("first", team.id, by)


def finish(exercise: Exercise, team: Team, by: SettledBy) -> Exercise:
    """Close the team's second stage, and note who settled it."""
    return exercise.with_team(replace(team, finished_by=by)).logged("second", team.id, by)


def _open_orders(exercise: Exercise, team: Team) -> tuple[Order, ...]:
    if not may_order(exercise.phase, team):
        raise CaseError(
            Problem(_("Orders are closed."), _("Wait for the facilitator."), code="orders closed")
        )
    return team.first_orders if exercise.phase == Phase.ALERT else team.second_orders


def _replace_order(
    exercise: Exercise, team: Team, index: int, old: Order, new: tuple[Order, ...]
) -> Exercise:
    """Naming the order as well as its place keeps two devices from changing the wrong one."""
    orders = _open_orders(exercise, team)
    if index < 0 or orders[index : index + 1] != (old,):
        raise CaseError(
            Problem(
                _("The list of orders has changed."),
                _("Look again and retry."),
                code="orders changed",
            )
        )
    return _with_orders(exercise, team, orders[:index] + new + orders[index + 1 :])


def _with_orders(exercise: Exercise, team: Team, orders: tuple[Order, ...]) -> Exercise:
    if exercise.phase == Phase.ALERT:
        return exercise.with_team(replace(team, first_orders=orders))
    return exercise.with_team(replace(team, second_orders=orders))


def require_sound(exercise: Exercise, order: Order) -> None:
    """Raises CaseError for an order that makes no sense in the case, whatever fits."""
    case = exercise.case
    problems = [
        Problem(
            _("{site} keeps no {commodity}.").format(
                site=wording.node_label(case, node),
                commodity=wording.commodity_label(order.commodity),
            ),
            _("Choose a site that has stock of it or demand for it."),
        )
        for node in dict.fromkeys((order.origin, order.destination))
        if (node, order.commodity) not in case.stock_points
    ]
    if order.origin == order.destination:
        cause = _("The order starts and ends at the same site.")
        problems.append(Problem(cause, _("Stock that stays needs no order.")))
    if order.mode and order.mode not in case.mode:
        cause = _("The case has no such mode.")
        problems.append(Problem(cause, _("Choose one from the list."), value=order.mode))
    if not 0 < order.amount <= LARGEST:
        cause = _("The amount is out of range.")
        problems.append(Problem(cause, _("Write an amount above 0, such as 1250.")))
    if problems:
        raise CaseError(problems)
