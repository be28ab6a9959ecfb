"""Many variants of one case, each a single edit away from it."""

from collections.abc import Iterator, Sequence

from spmcm.case.case import Case
from spmcm.case.edits import Edit
from spmcm.model.plan import Plan, Shipment
from spmcm.model.settings import PLAIN, UNLIMITED, Controls, Preferences
from spmcm.solver.executor import map_tasks
from spmcm.solver.situation import Situation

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
    for plan in map_tasks(_solve_variant, (case, earthquake, preferences, sent), edits, controls):
        if plan is None or controls.cancelled:
            return
        yield plan


def _solve_variant(base: _Base, edit: Edit, controls: Controls) -> Plan | None:
    case, earthquake, preferences, sent = base
    if controls.cancelled:
        return None
    locks = {} if sent is None else {earthquake: sent}
    return Situation(edit.apply(case), preferences, locks).solve(earthquake, controls)
