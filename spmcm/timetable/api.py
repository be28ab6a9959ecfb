"""The public `dispatch`: from a case to the timetable of one stage."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.case.stage import SEND_NOW
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.model.plan import Plan
from spmcm.model.settings import PLAIN, Controls, Preferences, Progress, Signal
from spmcm.solver.solve import solve_earthquake
from spmcm.timetable.schedule import make_timetable
from spmcm.timetable.timetable import Timetable

# Of a time limit. The rest is for the tours.
_SHARE_FOR_THE_PLAN = 0.8


def dispatch(
    case: Case,
    earthquake: str | None = None,
    impact: str | None = None,
    *,
    time_limit: float | None = None,
    fairness: float = 0.0,
    risk: float = 0.0,
    tail: float = PLAIN.tail,
    gap: float | None = None,
    plan: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: Signal | None = None,
) -> Timetable:
    """Turn one stage of a plan into work for whole vehicles. Raises CaseError or SolverError.

    Args:
        case: What to plan for.
        earthquake: Its id. It may be left out if the case has only one.
        impact: The id of the impact whose second stage is wanted. With none, what is sent now.
        time_limit: Seconds for the solve and the search for tours together. With none, the same
            case always gives the same timetable.
        plan: A plan of this case, to skip the solve.

    `fairness`, `risk`, `tail`, `gap`, `on_progress` and `cancel` are as for `solve`.
    """
    controls = Controls(gap, time_limit, None, on_progress, cancel)
    preferences = Preferences(fairness, risk, tail)
    return plan_and_timetable(case, earthquake, impact, preferences, controls, plan)[1]


def plan_and_timetable(
    case: Case,
    earthquake: str | None,
    impact: str | None,
    preferences: Preferences,
    controls: Controls,
    plan: Plan | None = None,
) -> tuple[Plan, Timetable]:
    """What `dispatch` does, with the plan that it rests on."""
    deadline = time.monotonic() + (controls.time_limit or math.inf)
    require_valid(case)
    earthquake = choose_earthquake(case, earthquake, plan)
    if impact:
        require_choice("impact", impact, case.chances(earthquake))
    if plan is None:
        limit = controls.time_limit and controls.time_limit * _SHARE_FOR_THE_PLAN
        plan = solve_earthquake(case, earthquake, preferences, replace(controls, time_limit=limit))
    shipments = plan.impacts[impact].shipments if impact else plan.shipments
    return plan, make_timetable(case, earthquake, impact or SEND_NOW, shipments, deadline)


def choose_earthquake(case: Case, earthquake: str | None, plan: Plan | None = None) -> str:
    """The earthquake that is named, or else the plan's, or else the case's only one."""
    choices = [plan.earthquake] if plan else list(case.earthquake)
    earthquake = earthquake or ("" if choices[1:] else choices[0])
    require_choice("earthquake", earthquake, choices)
    return earthquake


def require_choice(name: str, value: str, choices: Iterable[str]) -> None:
    """Raise CaseError that lists the choices, unless the value is one."""
    known = dict.fromkeys(choices)
    if value not in known:
        cause = _("This is not known.") if value else _("The case has several; name one.")
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(known, 40))
        raise CaseError(Problem(cause, remedy, name, value=value))
