"""Solve one earthquake."""

from collections import Counter
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.model.accounts import stock_after
from spmcm.model.instance import build_instance
from spmcm.model.network import count_commodity_arcs
from spmcm.model.plan import Plan, Shipment
from spmcm.model.settings import PLAIN, UNLIMITED, Controls, Preferences
from spmcm.solver.choice import choose_method, has_few_columns


def is_small(case: Case) -> bool:
    """Whether solves are quick and exact, so that nobody need be asked before starting one."""
    impacts = Counter(cell.earthquake for cell in case.probabilities)
    return has_few_columns(
        count_commodity_arcs(case), len(case.stock_points), max(impacts.values(), default=0)
    )


def solve_earthquake(
    case: Case,
    earthquake: str,
    preferences: Preferences = PLAIN,
    controls: Controls = UNLIMITED,
    sent: tuple[Shipment, ...] | None = None,
) -> Plan:
    """Plan one earthquake of a case that passed its checks.

    With `sent`, the first stage is fixed at those shipments and only the recourse is planned.
    """
    instance = build_instance(case, earthquake, preferences)
    method = choose_method(instance, controls)
    if sent is None:
        plan = method.plan()
    else:
        require_stock_points(case, sent)
        plan = method.recourse(sent, stock_after(instance.network, instance.supply, sent))
    return sort_in_case_order(case, plan)


def sort_in_case_order(case: Case, plan: Plan) -> Plan:
    """Put a plan's impacts back in the case's order. An instance has them sorted by id."""
    order = case.chances(plan.earthquake)
    plan = replace(plan, impacts={name: plan.impacts[name] for name in order})
    if not (value := plan.information):
        return plan
    ws, eev = (
        {name: by[name] for name in order} for by in (value.ws_by_impact, value.eev_by_impact)
    )
    return replace(plan, information=replace(value, ws_by_impact=ws, eev_by_impact=eev))


def require_stock_points(case: Case, sent: tuple[Shipment, ...]) -> None:
    """Raise CaseError if something already sent starts or ends at no stock point of the case."""
    ends = {(node, s.commodity) for s in sent for node in (s.origin, s.destination)}
    problems = [
        Problem(
            _("What is already sent includes {commodity} to or from {node}.").format(
                commodity=commodity, node=node
            ),
            _("Keep its stock or demand row (0 will do), or undo the lock."),
        )
        for node, commodity in sorted(ends - case.stock_points)
    ]
    if problems:
        raise CaseError(problems)
