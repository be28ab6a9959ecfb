"""The column generation loop: solve the restricted master, price new routes, and repeat."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from spmcm.model.settings import Signal
from spmcm.solver.route_generation import pricing
from spmcm.solver.route_generation.master import Master
from spmcm.solver.route_generation.pool import MasterState, Routes, concatenate_routes

# Rounds are quick while routes are few. So the first ones find the full lanes and a good basis,
# and only then are the many routes between neighbours added: one round sooner, if that one found no
# more full lanes.
ROUNDS_BEFORE_NEIGHBOURS = 3


class LowerBound(NamedTuple):
    """The Lagrangian bound of one round, and whether it proves the master optimal."""

    value: float
    is_optimal: bool


def run_rounds(
    master: Master, start: MasterState | None, stop: Signal | None
) -> Iterator[LowerBound | None]:
    """Give the master its first routes, or those of `start`, and go on as `resume_rounds` does."""
    stages = len(master.stages)
    if start is None:
        _add_routes(master, pricing.seed_from_largest_stocks(master))
        unseeded = range(master.has_first, stages)
    else:
        master.restore(replace(start, routes=pricing.reroute_around_closures(master, start.routes)))
        unseeded = range(int(start.routes.stages.max(initial=0)) + 1, stages)
    yield from resume_rounds(master, stop, unseeded)


def resume_rounds(
    master: Master, stop: Signal | None, unseeded: range = range(0)
) -> Iterator[LowerBound | None]:
    """Run column generation from the routes that the master has, until it is optimal.

    Each round yields twice: None once the master is solved, then the bound that pricing proves.
    The `unseeded` stages get the routes between neighbours after the first few rounds.
    """
    only_routes_added, turn = False, 0
    while True:
        known = master.lazy_row_count
        master.solve()
        yield None
        # If new routes caused no pivot, what is left to gain is within HiGHS's tolerance.
        exhausted, loss = only_routes_added and not master.pivots, master.decomposition_loss
        if loss or not exhausted:
            routes, price_drops = pricing.find_improving_routes(master, stop)
            exhausted = exhausted or not sum(map(len, routes))
        if exhausted and not loss:
            yield LowerBound(master.objective, is_optimal=True)
            return
        bound = master.objective - loss if exhausted else master.bound(price_drops)
        yield LowerBound(bound, is_optimal=False)
        only_routes_added = not loss or 2 * loss < master.objective - bound
        if not only_routes_added:
            # The commodities' fixed shares of the limits now cause most of the gap.
            master.merge_parts()
        turn += 1
        if turn >= ROUNDS_BEFORE_NEIGHBOURS - (master.lazy_row_count == known):
            routes += pricing.seed_between_neighbours(master, unseeded, stop)
            unseeded = range(0)
        _add_routes(master, routes)


def solve_to_optimality(master: Master, start: MasterState | None, stop: Signal | None) -> Master:
    """Run column generation until no route has a negative reduced cost, and return the master."""
    for _bound in run_rounds(master, start, stop):
        pass
    return master


def _add_routes(master: Master, batches: list[Routes]) -> None:
    if batches:
        master.add_routes(concatenate_routes(batches))
