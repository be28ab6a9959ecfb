"""Solve one earthquake."""

from dataclasses import replace

from spmcm.case.case import Case
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.model.extensive import solve_extensive
from spmcm.model.instance import Instance, instance_of
from spmcm.model.plan import Plan, Shipment
from spmcm.model.recourse import complete
from spmcm.model.routes import shipments_of
from spmcm.model.settings import PLAIN, UNLIMITED, Controls, Preferences

# Up to about this many columns, one exact linear program solves within a second or so.
_LARGEST_SMALL = 20_000


def is_small(case: Case) -> bool:
    """Whether solves are quick and exact, so that nobody need be asked before starting one."""
    lanes = sum(1 + arc.two_way for arc in case.arcs)
    block = lanes * len(case.commodities) + 5 * (len(case.supply) + len(case.demand))
    return block * (1 + len(case.impacts)) <= _LARGEST_SMALL


def solve_instance(instance: Instance, controls: Controls = UNLIMITED) -> Plan:
    return complete(instance, shipments_of(instance.stage, solve_extensive(instance)))


def solve_earthquake(
    case: Case,
    earthquake: str,
    preferences: Preferences = PLAIN,
    controls: Controls = UNLIMITED,
    sent: tuple[Shipment, ...] | None = None,
) -> Plan:
    """For a case that passed its checks. With `sent`, only what follows it is planned."""
    instance = instance_of(case, earthquake, preferences)
    if sent is None:
        plan = solve_instance(instance, controls)
    else:
        require_stores(case, sent)
        plan = complete(instance, sent)
    return replace(plan, impacts={name: plan.impacts[name] for name in case.chances(earthquake)})


def require_stores(case: Case, sent: tuple[Shipment, ...]) -> None:
    stores = {(row.node, row.commodity) for rows in (case.supply, case.demand) for row in rows}
    ends = {(node, s.commodity) for s in sent for node in (s.origin, s.destination)}
    problems = [
        Problem(
            _("What is already sent includes {commodity} to or from {node}.").format(
                commodity=commodity, node=node
            ),
            _("Keep its stock or demand row (0 will do), or unlock what was sent."),
        )
        for node, commodity in sorted(ends - stores)
    ]
    if problems:
        raise CaseError(problems)
