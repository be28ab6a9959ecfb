"""Flights between helipads."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import Edit, put
from spmcm.case.ids import claim_id
from spmcm.case.rows import Arc, Row
from spmcm.case.starter import HELICOPTER
from spmcm.case.text.wording import join_with_commas
from spmcm.case.vehicles import flies
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _

MOST_HELIPADS = 100


def air_modes(case: Case) -> list[str]:
    """The modes that fly, or else the helicopter that would be added."""
    return [mode for mode in case.mode if flies(case, mode)] or [HELICOPTER.id]


def flights_between(case: Case, helipads: Sequence[str], capacity: float, mode: str = "") -> Edit:
    """The edit that adds a two-way flight for each pair, and makes the helipads transfer points."""
    helipads, mode = list(dict.fromkeys(helipads)), mode or air_modes(case)[0]
    if unknown := [node for node in helipads if node not in case.node]:
        cause = _('The {table} table has no "{id}".').format(
            table="nodes", id=join_with_commas(unknown)
        )
        raise CaseError(Problem(cause, _("Give the id of a site.")))
    if not 2 <= len(helipads) <= MOST_HELIPADS:
        remedy = _("Choose from 2 to {limit} helipads.").format(limit=i18n.number(MOST_HELIPADS))
        raise CaseError(Problem(_("Every helipad gets a flight to every other."), remedy))
    rows: list[Row] = [replace(case.node[node], mode_shift=True) for node in helipads]
    if mode == HELICOPTER.id and mode not in case.mode:
        rows.append(HELICOPTER)
    flown = {frozenset((arc.source, arc.target)): arc for arc in case.arcs if arc.mode == mode}
    taken = set(case.arc)
    pairs = list(combinations(helipads, 2))
    for one, other in pairs:
        arc = flown.get(frozenset((one, other)))
        arc = arc or Arc(claim_id(f"{one}-{other}", taken), one, other, mode, capacity)
        rows.append(replace(arc, capacity=capacity, two_way=True))
    title = N_("Added flights between {helipads} helipads ({count} in all)")
    return Edit(tuple(put(case, rows)), title, {"helipads": len(helipads), "count": len(pairs)})
