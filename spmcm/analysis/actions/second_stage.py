"""The exact second stage after what is sent now, and the same after an edit that loosens it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spmcm.analysis.figures import is_full, lane_loads
from spmcm.case.case import Case
from spmcm.case.edits import Edit
from spmcm.case.scenario import Scenarios
from spmcm.model.accounts import Shipments, build_plan, stock_after
from spmcm.model.instance import Instance, build_instance
from spmcm.model.network import Network, build_network
from spmcm.model.plan import Plan
from spmcm.model.program import Vector
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver.choice import choose_method
from spmcm.solver.method import DualPrices
from spmcm.solver.situation import Situation


class SecondStage:
    """Every impact's recourse problem, with its dual prices, for a first stage that is fixed.

    They are solved when this is made. `on_progress` hears what share of them is done.
    """

    def __init__(
        self,
        situation: Situation,
        plan: Plan,
        on_progress: Callable[[float], None],
        controls: Controls = UNLIMITED,
    ) -> None:
        self.case, self._preferences = situation.case, situation.preferences
        self._earthquake = plan.earthquake
        self._sent = situation.sent.get(plan.earthquake, plan.shipments)
        self.instance, self.stock = self._opening(self.case)
        self._method = choose_method(self.instance, replace(controls, on_progress=None))
        answers = []
        for answer in self._method.impact_optima(self.stock):
            answers.append(answer)
            on_progress(len(answers) / len(self.instance.impacts))
        self._later = {impact: answer.shipments for impact, answer in enumerate(answers)}
        self.prices = DualPrices(
            np.array([answer.lane_prices for answer in answers]),
            np.array([answer.stock_prices for answer in answers]),
        )
        self.plan = build_plan(self.instance, self._sent, self.stock, self._later)
        # By impact, and by lane: whether nothing of it is left. A closed lane is full.
        self.full_lanes = np.array([self._full_lanes(*p) for p in self._later.items()], dtype=bool)

    def plan_after(self, edit: Edit) -> Plan:
        """For an edit that only adds something. Each impact is exact.

        More capacity where some was left over changes no optimum, so such an impact is not solved.
        """
        old, (new, stock) = (
            self.instance,
            self._opening(edit.apply(self.case), self.instance.network),
        )
        if new.network is not old.network:
            optima = choose_method(new, self._method.deadline.controls).impact_optima(stock)
            later = {impact: optimum.shipments for impact, optimum in enumerate(optima)}
            return build_plan(new, self._sent, stock, later)
        eased = (self.full_lanes & (new.capacity != old.capacity)).any(axis=1)
        eased |= (new.hours != old.hours).any(axis=1)
        eased |= (stock != self.stock).any()
        impacts = np.flatnonzero(eased).tolist()
        # The network is the same, and this copy of it has its block compiled.
        new = old.changed(supply=new.supply, capacity=new.capacity, hours=new.hours)
        again = zip(impacts, self._method.impacts_again(new, stock, impacts), strict=True)
        return build_plan(new, self._sent, stock, self._later | dict(again))

    def _opening(self, case: Case, known: Network | None = None) -> tuple[Instance, Vector]:
        """The figures, and the stock once what was sent has arrived and any recount is in."""
        earthquake, sent = self._earthquake, self._sent
        if Scenarios(case, earthquake).recounts():
            case, sent = Situation(case, sent={earthquake: sent}).as_it_stands(earthquake), ()
        network = known if known and known.covers(build_network(case)) else None
        instance = build_instance(case, earthquake, self._preferences, network=network)
        return instance, stock_after(instance.network, instance.supply, sent)

    def _full_lanes(self, impact: int, shipments: Shipments) -> list[bool]:
        loads = lane_loads(self.case, shipments)
        room = zip(
            self.instance.network.lanes, self.instance.capacity[impact].tolist(), strict=True
        )
        return [is_full(loads.get((lane.arc, lane.source), 0.0), most) for lane, most in room]
