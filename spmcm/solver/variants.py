"""Many variants of one case, each a single edit away from it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.case.edits import Edit
from spmcm.model.instance import instance_of
from spmcm.model.plan import Plan, Shipment
from spmcm.model.settings import PLAIN, UNLIMITED, Controls, Preferences
from spmcm.solver.executor import each
from spmcm.solver.extensive import extensive_form
from spmcm.solver.highs import Solver
from spmcm.solver.situation import Situation
from spmcm.solver.solve import is_small

_Base = tuple[Case, str, Preferences, tuple[Shipment, ...] | None]


def solve_variants(
    case: Case,
    earthquake: str,
    edits: Sequence[Edit],
    preferences: Preferences = PLAIN,
    controls: Controls = UNLIMITED,
    sent: tuple[Shipment, ...] | None = None,
) -> Iterator[Plan]:
    """A plan for each edit, in order; fewer if cancelled. The time limit is for each of them."""
    for plan in each(_solve_variant, (case, earthquake, preferences, sent), edits, controls):
        if plan is None or controls.cancelled:
            return
        yield plan


def variant_costs(
    case: Case,
    earthquake: str,
    edits: Sequence[Edit],
    controls: Controls = UNLIMITED,
    sent: tuple[Shipment, ...] | None = None,
) -> Iterator[tuple[float, float]]:
    """The plain plan's expected cost and gap after each edit, by the quickest way for the case.

    The edits may change capacities, stocks, vehicles and hours, but not the network's shape.
    """
    if sent is None and is_small(case):
        # No routes are needed, and the edits change only bounds: one matrix keeps HiGHS warm.
        solver, matrix = Solver(), extensive_form(instance_of(case, earthquake)).matrix
        for edit in edits:
            program = extensive_form(instance_of(edit.apply(case), earthquake))
            yield solver.solve(replace(program, matrix=matrix)).objective, 0.0
    else:
        for plan in solve_variants(case, earthquake, edits, controls=controls, sent=sent):
            yield plan.expected_cost, plan.gap


def _solve_variant(base: _Base, edit: Edit, controls: Controls) -> Plan | None:
    case, earthquake, preferences, sent = base
    if controls.cancelled:
        return None
    locks = {} if sent is None else {earthquake: sent}
    return Situation(edit.apply(case), preferences, locks).solve(earthquake, controls)
