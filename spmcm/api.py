"""Solve and study whole cases."""

import math
from collections.abc import Callable

from spmcm.analysis.information import study_earthquake
from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.model.plan import Plan, Result
from spmcm.model.settings import PLAIN, Controls, Preferences
from spmcm.model.solve import solve_earthquake


def solve(
    case: Case,
    earthquake: str | None = None,
    *,
    fairness: float = 0.0,
    risk: float = 0.0,
    tail: float = PLAIN.tail,
    gap: float | None = None,
    time_limit: float | None = None,
) -> Result:
    """Plan for every earthquake, or the one named. Raises CaseError or SolverError."""
    preferences, controls = Preferences(fairness, risk, tail), Controls(gap, time_limit)
    return _each(case, earthquake, lambda name: solve_earthquake(case, name, preferences, controls))


def study(case: Case, earthquake: str | None = None) -> Result:
    """Like `solve`, and each plan has its `information`."""
    return _each(case, earthquake, lambda name: study_earthquake(case, name))


def chosen_earthquakes(case: Case, earthquake: str | None) -> list[str]:
    if earthquake is None:
        return list(case.earthquake)
    if earthquake not in case.earthquake:
        remedy = _("Choose one of: {choices}.").format(choices=", ".join(case.earthquake))
        cause = _("The case has no such earthquake.")
        raise CaseError(Problem(cause, remedy, "earthquakes", value=earthquake))
    return [earthquake]


def _each(case: Case, earthquake: str | None, plan_for: Callable[[str], Plan]) -> Result:
    require_valid(case)
    plans = {name: plan_for(name) for name in chosen_earthquakes(case, earthquake)}
    if len(plans) < len(case.earthquakes):
        return Result(plans)
    costs = (row.probability * plans[row.id].expected_cost for row in case.earthquakes)
    return Result(plans, math.fsum(costs))
