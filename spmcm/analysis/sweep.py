"""How the plan responds as one input varies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from spmcm.analysis.figures import Headline, headline
from spmcm.case import actions
from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.case.edits import Edit, put
from spmcm.case.scenario import latest_reports
from spmcm.case.vehicles import timed_spans
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver.situation import Situation
from spmcm.solver.variants import solve_variants

InputKind = Literal["shortage-cost", "capacity", "stock", "demand", "vehicles", "hours"]


@dataclass(frozen=True)
class Input:
    """One figure to vary. Demand is in per cent.

    `target` is the arc of a capacity, the depot of a stock, the fleet of vehicles, or for hours
    "now" or "later": the earthquake's own, or those of all its impacts.
    """

    kind: InputKind
    commodity: str
    target: str = ""
    earthquake: str = ""

    def value_in(self, case: Case) -> float:
        """The input's value today. Raises CaseError if the case has no such input."""
        values: Mapping[str, float]
        if self.kind == "capacity":
            table, wanted, values = "arcs", self.target, {a.id: a.capacity for a in case.arcs}
        elif self.kind == "stock":
            values = {s.node: s.amount for s in case.supply if s.commodity == self.commodity}
            table, wanted = "supply", self.target
        elif self.kind == "vehicles":
            table, wanted, values = "fleet", self.target, {f.id: f.count for f in case.fleet}
        elif self.kind == "hours":
            values = {"now": 0.0, "later": 0.0} | timed_spans(case, self.earthquake)
            table, wanted = "hours", self.target
        else:
            table, wanted = "commodities", self.commodity
            values = {
                c.id: 100.0 if self.kind == "demand" else c.shortage_cost for c in case.commodities
            }
        if wanted not in values:
            remedy = _("Choose one of: {choices}.").format(choices=", ".join(list(values)[:20]))
            raise CaseError(Problem(_("The table has no such row."), remedy, table, value=wanted))
        return values[wanted]

    def edit(self, case: Case, value: float) -> Edit:
        """The edit that gives the input this value. For demand it is a percentage of today's."""
        if self.kind == "capacity":
            return actions.set_capacity(case, self.target, value)
        if self.kind == "stock":
            return actions.set_stock(case, self.target, self.commodity, value)
        if self.kind == "vehicles":
            return actions.set_vehicles(case, self.target, value)
        if self.kind == "hours":
            return actions.change_hours(case, self.earthquake, self.target, to=value)
        if self.kind == "demand":
            return actions.scale_demand(case, self.commodity, value / 100)
        return Edit(
            tuple(put(case, [replace(case.commodity[self.commodity], shortage_cost=value)]))
        )

    def exceptions(self, case: Case, earthquake: str) -> int:
        """How many sites or scenarios have a figure of their own, which the sweep leaves alone."""
        if self.kind == "shortage-cost":
            own = (row for row in case.demand if row.shortage_cost is not None)
            return sum(row.commodity == self.commodity for row in own)
        if self.kind in ("demand", "vehicles", "hours"):
            return 0
        wanted = ("supply", self.commodity) if self.kind == "stock" else ("capacity", "")
        # A road's other reports leave it a share, which follows the table.
        fixed = ("stock" if self.kind == "stock" else "closed", self.target, wanted[1])
        reported = any(
            (r.kind, r.target, r.commodity) == fixed for r in latest_reports(case.reports)
        )
        return reported + sum(
            (row.kind, row.commodity) == wanted
            and row.target == self.target
            and row.value is not None
            and row.earthquake in ("", earthquake)
            for row in case.overrides
        )

    def usual_values(self, case: Case) -> list[float]:
        """A spread around today's value."""
        if self.kind in ("vehicles", "hours"):
            today = self.value_in(case) or (8.0 if self.kind == "hours" else 0.0)
            near = {today + step for step in (-1, 0, 1, 2)} | {
                round(today * f) for f in (0.5, 1.5, 2)
            }
            return sorted(float(value) for value in near if value >= 0)
        factors = {
            "shortage-cost": (0.1, 0.25, 0.5, 1, 2, 4, 10),
            "demand": (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2),
        }.get(self.kind, (0, 0.25, 0.5, 1, 1.5, 2, 3))
        return [round((self.value_in(case) or 100.0) * factor, 6) for factor in factors]


@dataclass(frozen=True)
class SweepPoint:
    """One value of the input, and the plan's figures at it."""

    value: float
    figures: Headline
    gap: float


def sweep(
    situation: Situation,
    earthquake: str,
    varied: Input,
    values: Sequence[float],
    controls: Controls = UNLIMITED,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[SweepPoint]:
    """Solve once for each value of the input. The figures are for the input's commodity."""
    case = situation.case
    # Both raise if they name something that the case lacks.
    Input("demand", varied.commodity).value_in(case)
    varied.value_in(case)
    edits = [varied.edit(case, value) for value in values]
    for edit in edits:
        require_valid(edit.apply(case))
    on_progress(0, len(values))
    sent = situation.sent.get(earthquake)
    plans = solve_variants(case, earthquake, edits, situation.preferences, controls, sent)
    points = []
    for value, edit, plan in zip(values, edits, plans, strict=False):
        points.append(
            SweepPoint(value, headline(edit.apply(case), plan, varied.commodity), plan.gap)
        )
        on_progress(len(points), len(values))
    on_progress(len(points), len(values))
    return points
