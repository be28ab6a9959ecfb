"""Which search prepares which case, and how long it gets."""

from dataclasses import dataclass, replace

from spmcm.case.case import Case
from spmcm.model.network import count_commodity_arcs
from spmcm.model.preparation import candidates
from spmcm.model.preparation.direct_links import links_every_binary
from spmcm.model.preparation.problem import PreparationProblem
from spmcm.model.program import Vector
from spmcm.model.settings import Controls
from spmcm.solver.preparation.branching import search_by_routes
from spmcm.solver.preparation.exact import search_exactly
from spmcm.solver.solve import is_small
from spmcm.solver.tracker import Tracker

# Up to about so many columns in all the earthquakes, one program is the quickest way: with only
# amounts to choose, and with yes-or-no choices too.
MAX_LP_COLUMNS, MAX_MIP_COLUMNS = 40_000, 8_000
# How long a search by routes may take if it is given neither a gap nor a time limit.
DEFAULT_SECONDS = 100.0
_MAX_BIG_M = 1e6


@dataclass(frozen=True)
class Strategy:
    """How to go about the search for one case."""

    # As they were asked for, with the usual gap and time limit filled in.
    controls: Controls
    # The searches to try in turn: for each, whether it works on scenario bundles.
    passes: tuple[bool, ...]
    # What a search gets even when the time limit has run out.
    least_seconds: float = 0.0


def choose_strategy(case: Case, controls: Controls) -> Strategy:
    """Search a small case whole, for its optimum. Start a large one on scenario bundles."""
    if controls.gap is None and controls.time_limit is None and not fits_one_program(case):
        controls = replace(controls, time_limit=DEFAULT_SECONDS)
    if is_small(case):
        exact = replace(controls, gap=controls.gap or 0.0)
        return Strategy(exact, (False,), (controls.time_limit or 0) / 4)
    # Scenario bundles leave a gap of their own, which only the whole problem can close.
    return Strategy(controls, (True,) if controls.gap is None else (True, False))


def search(
    problem: PreparationProblem, tracker: Tracker, bundled: bool
) -> tuple[Vector | None, float]:
    """Run the search that suits the problem. Returns the best decision, if any, and a bound."""
    case = problem.case
    # With linking rows the relaxation is so tight that the binaries add little work.
    fits = fits_one_program(case) or (_fits(case, MAX_LP_COLUMNS) and links_every_binary(problem))
    if (fits and not _is_badly_scaled(problem)) or _needs_one_program(problem):
        return search_exactly(problem, tracker)
    return search_by_routes(problem, tracker, bundled)


def fits_one_program(case: Case) -> bool:
    """Whether the whole choice is small enough to hand to HiGHS as it is."""
    return _fits(case, MAX_MIP_COLUMNS if candidates.has_yes_or_no(case) else MAX_LP_COLUMNS)


def _fits(case: Case, largest: int) -> bool:
    stages = len(case.earthquakes) + len(case.probabilities)
    commodity_arcs, stock_points = count_commodity_arcs(case), len(case.stock_points)
    fits = (commodity_arcs + 5 * stock_points) * stages <= largest
    return not commodity_arcs or not stock_points or (is_small(case) and fits)


def _needs_one_program(problem: PreparationProblem) -> bool:
    """Whether route generation is ruled out: it needs arcs, stock points and a network flow."""
    instance = problem.scenarios[0].instance
    network = instance.network
    return not (network.commodity_arcs and network.stock_points and instance.block.is_network_flow)


def _is_badly_scaled(problem: PreparationProblem) -> bool:
    """Whether a big-M such as 999,999,999 multiplies a binary, so HiGHS may miss the optimum."""
    amounts = [*problem.choices.most_added.values(), *(row.amount for row in problem.case.supply)]
    amounts += [scenario.instance.demand.max(initial=0) for scenario in problem.scenarios]
    return bool(problem.decision.integers) and max(amounts, default=0) > _MAX_BIG_M
