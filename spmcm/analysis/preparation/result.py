"""What a preparation returns."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from spmcm.analysis.figures import Service, headline
from spmcm.case.case import Case
from spmcm.model.plan import JSON_FORMAT, Amount, Plan, Shipment, Status
from spmcm.model.preparation.investments import Investments, Measure, split_into_measures


@dataclass(frozen=True)
class Evaluation:
    """How a case fares over all its earthquakes, from a full solve of each."""

    cost: float
    # By commodity that anybody needs.
    service: Mapping[str, Service]
    # By earthquake: its expected cost, and what its plan sends now.
    costs: Mapping[str, float]
    sent: Mapping[str, tuple[Shipment, ...]]
    # How far above the best plans' cost `cost` may be.
    margin: float
    finished: bool


def summarise_plans(case: Case, plans: Mapping[str, Plan]) -> Evaluation:
    """What these plans come to, weighed by the earthquakes' probabilities."""
    weighed = [(case.earthquake[name].probability, plan) for name, plan in plans.items()]
    service = {}
    for commodity in case.commodity:
        each = [(p, headline(case, plan, commodity).service) for p, plan in weighed]
        if demand := math.fsum(p * one.demand for p, one in each):
            service[commodity] = Service(demand, math.fsum(p * one.shortage for p, one in each))
    return Evaluation(
        math.fsum(p * plan.expected_cost for p, plan in weighed),
        service,
        {name: plan.expected_cost for name, plan in plans.items()},
        {name: plan.shipments for name, plan in plans.items()},
        math.fsum(p * plan.expected_cost * plan.gap for p, plan in weighed),
        all(plan.status == "optimal" for plan in plans.values()),
    )


@dataclass(frozen=True, repr=False)
class Preparation:
    """What to do before the earthquake, and what it gains. Names match the JSON.

    Attributes:
        unprepared: The case as it was given.
        case: The case once the investments are done, to save or to solve.
        budget: The most that could be spent, or None for whatever pays.
        move_stock: Whether today's stock was free to move.
        works: Each stock point's change of stock, and the arcs strengthened.
        before: The cost and the demand met over all earthquakes, without the investments.
        after: The same with them.
        status: "optimal" if the gap asked for was reached, or else "stopped".
        gap: The best possible objective is proven to lie within this fraction. 1 means no proof.
    """

    unprepared: Case
    case: Case
    budget: float | None
    move_stock: bool
    works: Investments
    before: Evaluation
    after: Evaluation
    status: Status
    gap: float

    def __repr__(self) -> str:
        costs = f"{self.overall_cost_before:,.0f} to {self.overall_cost:,.0f}"
        return f"<Preparation: {self.status}, spends {self.spent:,.0f}, overall cost {costs}>"

    @cached_property
    def spent(self) -> float:
        """What the investments cost: stock bought, depots opened and roads strengthened."""
        spent = round(self.works.cost(self.unprepared), 6)
        # The solver keeps to the budget only within its rounding.
        at_limit = self.budget is not None and math.isclose(spent, self.budget, abs_tol=1e-5)
        return float(self.budget or 0) if at_limit else spent

    @property
    def overall_cost_before(self) -> float:
        """The expected cost over all earthquakes if nothing is done."""
        return self.before.cost

    @property
    def overall_cost(self) -> float:
        """The expected cost over all earthquakes after the investments, without what is `spent`."""
        return self.after.cost

    @property
    def stock(self) -> tuple[Amount, ...]:
        """Every row of the prepared case's supply table."""
        return tuple(Amount(row.node, row.commodity, row.amount) for row in self.case.supply)

    @property
    def opened(self) -> tuple[str, ...]:
        """The nodes of the depots that are empty today and come to hold something."""
        return self.works.opened(self.unprepared)

    @property
    def retrofitted(self) -> tuple[str, ...]:
        """The ids of the arcs that the investments strengthen."""
        return self.works.strengthened

    @cached_property
    def measures(self) -> list[Measure]:
        """The separate things to do, which `appraise` values one by one."""
        return split_into_measures(self.unprepared, self.works)

    def to_json(self) -> dict[str, Any]:
        """What `spmcm prepare --json` prints."""
        return {
            "format": JSON_FORMAT,
            "status": self.status,
            "gap": self.gap,
            "spent": self.spent,
            "overall_cost_before": self.overall_cost_before,
            "overall_cost": self.overall_cost,
            "stock": [asdict(amount) for amount in self.stock],
            "opened": list(self.opened),
            "retrofitted": list(self.retrofitted),
        }
