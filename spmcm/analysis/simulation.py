"""Test a plan by driving it: what whole vehicles deliver, on each impact's real roads."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.errors import SolverError
from spmcm.i18n import _
from spmcm.model.accounts import by_stock_point, impact_plan, stock_after
from spmcm.model.instance import Instance, build_instance
from spmcm.model.plan import JSON_FORMAT, ImpactPlan, Plan, Shipment
from spmcm.model.routes import FLOW_TOLERANCE
from spmcm.model.settings import PLAIN, UNLIMITED, Controls, Preferences, Signal
from spmcm.solver.choice import choose_method
from spmcm.solver.executor import map_tasks
from spmcm.solver.highs import Interrupted
from spmcm.solver.situation import Situation
from spmcm.timetable.api import choose_earthquake
from spmcm.timetable.replay import Replay, replay
from spmcm.timetable.schedule import make_timetable, may_leave_cargo
from spmcm.timetable.timetable import Timetable

ByCommodity = Mapping[str, float]
# A stock that differs from the plan's by less than this needs no new plan.
_STOCK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class SimulatedImpact:
    """What the vehicles deliver if one impact comes. Each figure is by commodity."""

    # The second stage as it is carried, and the shortage that it leaves.
    carried: ImpactPlan
    unmet: ByCommodity
    # Of what is sent now: what closed roads turn back, and what detours make too late.
    turned_back: ByCommodity
    late: ByCommodity
    # Of what is planned after the damage reports: what no vehicle carries.
    left_behind: ByCommodity


@dataclass(frozen=True)
class Simulation:
    """A plan beside what comes of driving it. Each figure is by commodity."""

    plan: Plan
    # The expected shortage, by the plan and by the simulation.
    planned_unmet: ByCommodity
    unmet: ByCommodity
    impacts: Mapping[str, SimulatedImpact]
    # Send now's timetable. None if every vehicle is sure to get through, or if it has left.
    timetable: Timetable | None

    @property
    def earthquake(self) -> str:
        """The id of the plan's earthquake."""
        return self.plan.earthquake

    @property
    def as_driven(self) -> Plan:
        """The plan with only what is carried, and with the simulated shortages."""
        sent = self.timetable.carried if self.timetable else self.plan.shipments
        later = {name: impact.carried for name, impact in self.impacts.items()}
        return replace(self.plan, shipments=sent, impacts=later)

    def expected(self, figure: Callable[[SimulatedImpact], ByCommodity]) -> dict[str, float]:
        """The mean of one figure of the impacts, by their probabilities."""
        weighted = [(each.carried.probability, figure(each)) for each in self.impacts.values()]
        return _expectation(self.unmet, weighted)

    def to_json(self) -> dict[str, Any]:
        """What `spmcm simulate --json` prints."""
        return {
            "format": JSON_FORMAT,
            "earthquake": self.earthquake,
            "planned_unmet": dict(self.planned_unmet),
            "unmet": dict(self.unmet),
            "impacts": {
                name: {
                    "unmet": dict(impact.unmet),
                    "turned_back": dict(impact.turned_back),
                    "late": dict(impact.late),
                }
                for name, impact in self.impacts.items()
            },
        }


def simulate(
    case: Case,
    earthquake: str | None = None,
    *,
    fairness: float = 0.0,
    risk: float = 0.0,
    tail: float = PLAIN.tail,
    gap: float | None = None,
    time_limit: float | None = None,
    plan: Plan | None = None,
    scheduler: str | None = None,
    on_step: Callable[[int, int], None] | None = None,
    cancel: Signal | None = None,
) -> Simulation:
    """Drive Send now's timetable after each impact, then plan and drive what follows.

    Args:
        case: What to plan for.
        earthquake: Its id. It may be left out if the case has only one.
        time_limit: Seconds for the solve of the plan that is tested. The test always finishes.
        plan: A plan of this case, to skip the solve.
        on_step: Hears how many impacts are done, and of how many.
        cancel: A threading.Event. Setting it ends the work with a SolverError.

    `fairness`, `risk`, `tail`, `gap` and `scheduler` are as for `solve`.

    Raises:
        CaseError: The case or an argument is not sound.
        SolverError: The solver gave no plan, or the work was cancelled.
    """
    situation = Situation(case, Preferences(fairness, risk, tail))
    controls = Controls(gap, scheduler=scheduler, cancel=cancel)
    require_valid(case)
    earthquake = choose_earthquake(case, earthquake, plan)
    plan = plan or situation.solve(earthquake, replace(controls, time_limit=time_limit))
    try:
        return simulate_plan(situation, plan, controls, on_step or (lambda done, total: None))
    except Interrupted:
        raise SolverError(_("The simulation was stopped before it had a result.")) from None


def may_differ_from_plan(case: Case, earthquake: str) -> bool:
    """Whether driving the plan could deliver less than it says."""
    stages = (SEND_NOW, *case.chances(earthquake))
    return _is_gamble(case, earthquake) or any(may_leave_cargo(case, earthquake, s) for s in stages)


def _is_gamble(case: Case, earthquake: str) -> bool:
    """With shaking, the first stage's roads are a forecast. Otherwise they are known."""
    return any(row.earthquake == earthquake for row in case.shaking)


@dataclass(frozen=True)
class _Shared:
    """What the simulations of all the impacts start from."""

    case: Case
    instance: Instance
    plan: Plan
    timetable: Timetable | None


def simulate_plan(
    situation: Situation,
    plan: Plan,
    controls: Controls = UNLIMITED,
    on_step: Callable[[int, int], None] = lambda done, total: None,
) -> Simulation:
    """Simulate each impact that the plan has. Raises Interrupted if it is cancelled.

    A first stage that is locked has arrived, so only what follows it is driven.
    """
    case, earthquake, timetable = situation.case, plan.earthquake, None
    on_step(0, len(plan.impacts))
    is_sure = not (_is_gamble(case, earthquake) or may_leave_cargo(case, earthquake, SEND_NOW))
    if earthquake not in situation.sent and not is_sure:
        timetable = _timetable(case, earthquake, SEND_NOW, plan.shipments, controls)
    shared = _Shared(case, build_instance(case, earthquake, situation.preferences), plan, timetable)
    impacts = {}
    tasks = map_tasks(
        _simulate_impact, shared, list(plan.impacts), replace(controls, on_progress=None)
    )
    for name, simulated in zip(plan.impacts, tasks, strict=True):
        impacts[name] = simulated
        on_step(len(impacts), len(plan.impacts))
    planned = [
        (later.probability, _total(case, later.shortages)) for later in plan.impacts.values()
    ]
    driven = [(impact.carried.probability, impact.unmet) for impact in impacts.values()]
    return Simulation(
        plan,
        _expectation(case.commodity, planned),
        _expectation(case.commodity, driven),
        impacts,
        timetable,
    )


def _simulate_impact(shared: _Shared, impact: str, controls: Controls) -> SimulatedImpact:
    if controls.cancelled:
        raise Interrupted
    case, plan, timetable = shared.case, shared.plan, shared.timetable
    instance = shared.instance.foreseen(shared.instance.impacts.index(impact))
    network, first = instance.network, Replay()
    stock = planned_stock = by_stock_point(network, plan.stock)
    if timetable and _is_gamble(case, plan.earthquake):
        first, stock = replay(case, timetable, impact), instance.supply.copy()
        for stock_point, change in first.moved.items():
            stock[network.stock_point_index[stock_point]] += change
        stock = np.where(stock > FLOW_TOLERANCE, stock, 0.0)
    elif timetable:
        stock = stock_after(network, instance.supply, timetable.carried)
    planned = plan.impacts[impact].shipments
    if np.abs(stock - planned_stock).max(initial=0) > _STOCK_TOLERANCE:
        again = choose_method(instance, controls).recourse((), stock)
        if again.status == "stopped" and controls.cancelled:
            raise Interrupted
        planned = again.impacts[impact].shipments
    carried, left_behind = planned, _total(case, ())
    if planned and may_leave_cargo(case, plan.earthquake, impact):
        later = _timetable(case, plan.earthquake, impact, planned, controls)
        carried, left_behind = later.carried, _total(case, later.undelivered)
    outcome = impact_plan(instance, 0, stock, carried)
    return SimulatedImpact(
        replace(outcome, probability=plan.impacts[impact].probability),
        _total(case, outcome.shortages),
        {name: first.turned_back.get(name, 0.0) for name in case.commodity},
        {name: first.late.get(name, 0.0) for name in case.commodity},
        left_behind,
    )


def _timetable(
    case: Case, earthquake: str, stage: Stage, shipments: tuple[Shipment, ...], controls: Controls
) -> Timetable:
    def stop_if_cancelled(_done: int, _total: int) -> None:
        if controls.cancelled:
            raise Interrupted

    return make_timetable(case, earthquake, stage, shipments, on_step=stop_if_cancelled)


def _total(case: Case, cargo: Iterable[Any]) -> dict[str, float]:
    """The `amount`s of each `commodity`, with 0 for one that has none."""
    amounts = defaultdict(list)
    for each in cargo:
        amounts[each.commodity].append(each.amount)
    return {name: math.fsum(amounts[name]) for name in case.commodity}


def _expectation(
    commodities: Iterable[str], weighted: Sequence[tuple[float, ByCommodity]]
) -> dict[str, float]:
    return {name: math.fsum(p * each[name] for p, each in weighted) for name in commodities}
