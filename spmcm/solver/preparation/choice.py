"""Which search prepares which case, and how long it gets."""

from dataclasses import dataclass, replace

from spmcm.case.case import Case
from spmcm.model.network import count_commodity_arcs
from spmcm.model.preparation import candidates
from spmcm.model.preparation.problem import PreparationProblem
from spmcm.model.program import Vector
from spmcm.model.settings import Controls
from spmcm.solver.preparation.branching import search_by_routes
from spmcm.solver.preparation.exact import search_exactly
from spmcm.solver.solve import is_small
from spmcm.solver.tracker import Tracker

# Up to about so many columns in all the earthquakes, one program is the quickest way: with only
# amounts to choose, and with yes-or-no choices too.
LARGEST_LINEAR, LARGEST_MIXED = 40_000, 8_000
# How long a search by routes may take if it is given neither a gap nor a time limit.
USUAL_SECONDS = 100.0
_LARGEST_AMOUNT = 1e6


@dataclass(frozen=True)
class Strategy:
    """How to go about the search for one case."""

    # As they were asked for, with the usual gap and time limit filled in.
    controls: Controls
    # The searches to try in turn: for each, whether it works on groups of impacts.
    passes: tuple[bool, ...]
    # What a search gets even when the time limit has run out.
    least_seconds: float = 0.0


def strategy_for(case: Case, controls: Controls) -> Strategy:
    """A small case is searched whole, for the exact best. A large one starts on groups."""
    if controls.gap is None and controls.time_limit is None and not fits_one_program(case):
        controls = replace(controls, time_limit=USUAL_SECONDS)
    if is_small(case):
        exact = replace(controls, gap=controls.gap or 0.0)
        return Strategy(exact, (False,), (controls.time_limit or 0) / 4)
    # Groups of impacts leave a gap of their own, which only the whole problem can close.
    return Strategy(controls, (True,) if controls.gap is None else (True, False))


def search(
    problem: PreparationProblem, tracker: Tracker, grouped: bool
) -> tuple[Vector | None, float]:
    """The best decision that the fitting search finds, if any, and a bound on the objective."""
    fits = fits_one_program(problem.case) and not _is_lopsided(problem)
    if fits or _needs_one_program(problem):
        return search_exactly(problem, tracker)
    return search_by_routes(problem, tracker, grouped)


def fits_one_program(case: Case) -> bool:
    """Whether the whole choice is small enough to hand to HiGHS as it is."""
    stages = len(case.earthquakes) + len(case.probabilities)
    commodity_arcs, stock_points = count_commodity_arcs(case), len(case.stock_points)
    largest = LARGEST_MIXED if candidates.has_yes_or_no(case) else LARGEST_LINEAR
    fits = (commodity_arcs + 5 * stock_points) * stages <= largest
    return not commodity_arcs or not stock_points or (is_small(case) and fits)


def _needs_one_program(problem: PreparationProblem) -> bool:
    """Routes need roads, stores, and a stage block that is a plain flow."""
    instance = problem.scenarios[0].instance
    network = instance.network
    return not (network.commodity_arcs and network.stock_points and instance.stage.is_network_flow)


def _is_lopsided(problem: PreparationProblem) -> bool:
    """With a stock such as 999,999,999 beside a yes or no, HiGHS can miss the optimum."""
    amounts = [*problem.choices.most_added.values(), *(row.amount for row in problem.case.supply)]
    amounts += [scenario.instance.demand.max(initial=0) for scenario in problem.scenarios]
    return bool(problem.decision.integers) and max(amounts, default=0) > _LARGEST_AMOUNT
