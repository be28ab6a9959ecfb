"""Choose the investments, and find their gain by solving the case without and with them."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from spmcm import i18n
from spmcm.analysis.preparation.result import Evaluation, Preparation, summarise_plans
from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.case.text.landmarks import place_name
from spmcm.case.text.wording import load_text
from spmcm.errors import CaseError, Problem, SolverError
from spmcm.i18n import _
from spmcm.model.preparation import candidates
from spmcm.model.preparation.investments import Investments
from spmcm.model.preparation.problem import build_preparation_problem
from spmcm.model.preparation.road_branches import RoadBranch
from spmcm.model.settings import DEFAULT_GAP, PLAIN, Controls, Progress, Signal
from spmcm.solver.earthquakes import plan_each, planner_for
from spmcm.solver.executor import map_tasks
from spmcm.solver.highs import Solver
from spmcm.solver.preparation.branching import TimeOnlyTracker
from spmcm.solver.preparation.choice import choose_strategy, search
from spmcm.solver.tracker import Deadline, Tracker

LARGEST_BUDGET = 1e15
# A smaller gap is the rounding between the search and the full solve.
_GAP_TOLERANCE = 1e-8
# The last touches to an answer may cost this share, which is no reason to call it stopped.
_GAP_SLACK = 1e-6
# Each branch takes a whole search.
_MOST_BRANCHES = 15


def prepare(
    case: Case,
    budget: float | None = None,
    *,
    move_stock: bool = False,
    gap: float | None = None,
    time_limit: float | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: Signal | None = None,
) -> Preparation:
    """Choose what to buy, where to keep it, which depots to open and which roads to strengthen.

    Args:
        case: With a `price` on what may be bought, a `retrofit_cost` on what may be strengthened,
            and any limits in its `depots` table.
        budget: The most to spend. The overall expected cost is then made least, and among ties
            the spending. With None, the sum of the two is made least.
        move_stock: Whether today's stock may move between depots, at no cost.
        gap: How far from the best the search may stop, as a fraction. With None, a small case is
            exact, and a large one stops at 0.001.
        time_limit: Seconds, after which the best choice so far is taken. With neither this nor
            a gap, all but the smallest cases stop by 100. The solve that measures the choice is
            always finished.
        scheduler: The address of a Dask scheduler to run on, in place of this machine's threads.
        on_progress: Called on a solver thread with each update on the search.
        cancel: A threading.Event. Setting it stops the search as the time limit does.

    Raises:
        CaseError: The case or an argument is not sound, or today's stock does not fit.
        SolverError: The solver gave no plan.
    """
    controls = Controls(gap, time_limit, scheduler, on_progress, cancel)
    require_valid(case)
    if budget is not None and not 0 <= budget <= LARGEST_BUDGET:
        remedy = _("Choose a number with {rule}.").format(rule="0 ≤ budget ≤ 1e15")
        raise CaseError(Problem(_("This is out of range."), remedy, "budget", value=str(budget)))
    return choose_investments(case, budget, move_stock, controls)


def choose_investments(
    case: Case,
    budget: float | None,
    move_stock: bool,
    controls: Controls,
    before: Evaluation | None = None,
) -> Preparation:
    """What `prepare` does, for a case that passed its checks. Give `before` if it is known."""
    strategy = choose_strategy(case, controls)
    controls = strategy.controls
    clock = Deadline(controls)
    needed = _needed_for_room(case, budget, move_stock)
    before = before or evaluate(case, replace(controls, on_progress=None))
    # The prepared case will take about as long to solve as this one did, but the search needs most.
    kept_back = min(clock.seconds, (controls.time_limit or 0) / 10)
    best = _with_investments(
        Preparation(case, case, budget, move_stock, Investments(), before, before, "stopped", 1),
        needed,
        controls,
    )
    if not candidates.has_choices(case, move_stock):
        return replace(best, gap=0.0, status="optimal" if before.finished else "stopped")
    target = controls.target_gap + _GAP_SLACK

    def time_left(least: float) -> Controls | None:
        """The controls for one more search, or None if there can be none."""
        left = controls.time_limit and max(controls.time_limit - clock.seconds - kept_back, least)
        if not before.finished or controls.cancelled or (left is not None and left <= 0):
            return None
        return replace(controls, time_limit=left)

    # Best-first branch and bound over the roads that vehicles need. Most cases have one branch.
    waiting, settled = [RoadBranch()], math.inf
    for number in range(_MOST_BRANCHES):
        branch, works = min(waiting, key=lambda branch: branch.bound), None
        waiting.remove(branch)
        for grouped in strategy.passes:
            if not (limits := time_left(0.0 if number else strategy.least_seconds)):
                break
            asked = [(budget, move_stock, grouped, branch, _objective(best))]
            ((found, proof),) = map_tasks(_search, case, asked, limits)
            branch = replace(branch, bound=max(branch.bound, proof))
            if found is not None:
                works = found
                best = _better(best, _with_investments(best, found, controls))
            if _gap(best, branch.bound) <= target:
                break
        # In a large case the scenario bundles leave a gap that no split would close.
        may_gain = _gap(best, branch.bound) > target and not strategy.passes[-1]
        parts = branch.split(case, works.strengthened) if may_gain and works is not None else []
        settled = settled if parts else min(settled, branch.bound)
        waiting += parts
        if all(_gap(best, branch.bound) <= target for branch in waiting):
            break
    gap = _gap(best, min([settled, *(branch.bound for branch in waiting)]))
    return replace(best, gap=gap, status="optimal" if gap <= target else "stopped")


def _better(one: Preparation, other: Preparation) -> Preparation:
    """The one with the lower objective or, if they tie, the cheaper."""
    if math.isclose(_objective(one), _objective(other), rel_tol=_GAP_TOLERANCE):
        return min(one, other, key=lambda found: (found.spent, _objective(found)))
    return min(one, other, key=_objective)


def _with_investments(last: Preparation, works: Investments, controls: Controls) -> Preparation:
    """With these investments in place of its own. Their solve is never cut short."""
    if works == last.works:
        return last
    ready = works.apply_to(last.unprepared)
    after = evaluate(ready, Controls(controls.gap, scheduler=controls.scheduler))
    return replace(last, case=ready, works=works, after=after)


def _objective(found: Preparation) -> float:
    return found.overall_cost + (found.spent if found.budget is None else 0.0)


def _gap(found: Preparation, bound: float) -> float:
    excess = _objective(found) - max(bound, 0.0)
    return excess / _objective(found) if excess > 1e-6 + _GAP_TOLERANCE * _objective(found) else 0.0


def evaluate(case: Case, controls: Controls) -> Evaluation:
    """What a case comes to as `spmcm solve` finds it.

    A loose gap is for the search, and is not used here: it would blur the saving.
    """
    if controls.gap is not None and controls.gap >= DEFAULT_GAP:
        controls = replace(controls, gap=None)
    names = [row.id for row in case.earthquakes if row.probability]
    return summarise_plans(case, plan_each(planner_for(PLAIN), case, names, controls))


def _search(
    case: Case, asked: tuple[float | None, bool, bool, RoadBranch, float], controls: Controls
) -> tuple[Investments | None, float]:
    """The best investments found in a branch, if any, and a proven bound on its objective."""
    budget, move_stock, grouped, branch, to_beat = asked
    tracker = Tracker("", Deadline(controls))
    rest, paid = branch.apply_to(case), Investments({}, branch.strengthened).cost(case)
    if budget is not None:
        if paid > budget:
            return None, math.inf
        budget, paid = budget - paid, 0.0
    try:
        _needed_for_room(rest, budget, move_stock)
    except CaseError:
        # The branch's roads leave too little to make room for today's stock.
        return None, math.inf
    if not candidates.has_choices(rest, move_stock):
        after = evaluate(rest, replace(controls, on_progress=None))
        return branch.complete(case, Investments()), paid + after.cost - after.margin
    problem = build_preparation_problem(rest, budget, move_stock)
    if rest is not case or problem.is_relaxed:
        tracker = TimeOnlyTracker("", tracker.deadline)
    if rest is not case:
        tracker.offer_incumbent(to_beat - paid, to_beat - paid)
    values, bound = search(problem, tracker, grouped)
    works = None if values is None else branch.complete(case, problem.read_investments(values))
    return works, paid + bound


def _needed_for_room(case: Case, budget: float | None, move_stock: bool) -> Investments:
    """The cheapest way to bring every depot within its room. Raises CaseError if there is none."""
    over = {node: -spare for node, spare in candidates.spare_room(case).items() if spare < 0}
    if not over:
        return Investments()
    remedy = _("Raise its room, lower its stock, or let today's stock move (--move-stock).")
    if move_stock:
        remedy = _(
            "The other depots cannot take the rest within this budget. Raise the room or the "
            "budget, or add a depot."
        )
        problem = build_preparation_problem(case, budget, move_stock)
        block = problem.block
        if over.keys() <= {node for node, _commodity in problem.choices.most_added}:
            with suppress(SolverError):
                return problem.read_investments(
                    Solver().solve_in_order(block.program, block.tie_break_cost).values
                )
    cause = _("{depot} holds {excess} more than it has room for.")
    raise CaseError(
        Problem(
            cause.format(depot=place_name(case, row.node), excess=load_text(case, over[row.node])),
            remedy,
            "depots",
            number,
            "room",
            i18n.exact(row.room or 0.0),
        )
        for number, row in enumerate(case.depots, start=2)
        if row.node in over
    )
