"""A case with the preferences and locks that it is planned under."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from spmcm.case.case import Case
from spmcm.case.checks import check
from spmcm.case.edits import Edit, find_renamed_ids
from spmcm.case.field_reports import late_reports_after, set_opening_stock
from spmcm.case.scenario import Scenarios
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.model.plan import Leg, Plan, Shipment, stock_changes
from spmcm.model.settings import PLAIN, UNLIMITED, Controls, Preferences
from spmcm.solver.solve import require_stock_points, solve_earthquake

# The locked first stage of each earthquake that has one.
Sent = Mapping[str, tuple[Shipment, ...]]


@dataclass(frozen=True)
class Situation:
    """Everything that a plan depends on."""

    case: Case
    preferences: Preferences = PLAIN
    sent: Sent = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Where nothing has left, no report comes too late.
        late = frozenset(mark for mark in self.case.late_reports if mark[0] in self.sent)
        if late != self.case.late_reports:
            object.__setattr__(self, "case", replace(self.case, late_reports=late))

    def solve(self, earthquake: str, controls: Controls = UNLIMITED) -> Plan:
        """Plan one earthquake. If its first stage is locked, only the recourse is planned."""
        sent = self.sent.get(earthquake)
        if sent is None or not Scenarios(self.case, earthquake).recounts():
            return solve_earthquake(self.case, earthquake, self.preferences, controls, sent)
        require_stock_points(self.case, sent)
        plan = solve_earthquake(
            self.as_it_stands(earthquake), earthquake, self.preferences, controls, ()
        )
        return replace(plan, shipments=sent)

    def arrival(self, earthquake: str) -> Edit:
        """The edit that puts the stock where the locked shipments left it, or a count found it."""
        scenarios = Scenarios(self.case, earthquake)
        stock = defaultdict(float, scenarios.supply())
        for stock_point, change in stock_changes(self.sent.get(earthquake, ())).items():
            stock[stock_point] += change
        left = {stock_point: max(0.0, round(amount, 9)) for stock_point, amount in stock.items()}
        return set_opening_stock(self.case, earthquake, left | scenarios.recounts())

    def as_it_stands(self, earthquake: str) -> Case:
        """A case that needs no lock: what was sent has arrived, and all reports are in."""
        return Situation(self.arrival(earthquake).apply(self.case)).case

    def edited(self, edit: Edit) -> "Situation":
        """Apply an edit. Locked shipments follow what it renames, and new reports leave them be."""
        case, renamed = edit.apply(self.case), find_renamed_ids(edit.changes) if self.sent else {}
        late = frozenset(
            (renamed.get(("earthquakes", earthquake), earthquake), key)
            for earthquake, key in late_reports_after(self.case, edit, self.sent)
        )
        sent = _with_new_ids(self.sent, renamed) if renamed else self.sent
        sent = {name: lock for name, lock in sent.items() if name in case.earthquake}
        case = case if late == case.late_reports else replace(case, late_reports=late)
        return replace(self, case=case, sent=sent)

    def key(self, earthquake: str) -> tuple[object, ...]:
        """A cache key, equal for two situations whose plans for this earthquake must be equal."""
        return self.case.fingerprint, earthquake, self.preferences, self.sent.get(earthquake)

    def errors(self) -> list[Problem]:
        """The errors in the case and its locks that prevent a solve."""
        errors = errors_in(check(self.case))
        for shipments in self.sent.values():
            try:
                require_stock_points(self.case, shipments)
            except CaseError as error:
                errors += error.problems
        return errors


def _with_new_ids(sent: Sent, renamed: Mapping[tuple[str, str], str]) -> Sent:
    def new(table: str, name: str) -> str:
        return renamed.get((table, name), name)

    def leg(old: Leg) -> Leg:
        ends = new("nodes", old.source), new("nodes", old.target)
        return Leg(new("arcs", old.arc), *ends, new("modes", old.mode))

    def shipment(old: Shipment) -> Shipment:
        return replace(
            old,
            commodity=new("commodities", old.commodity),
            origin=new("nodes", old.origin),
            destination=new("nodes", old.destination),
            legs=tuple(map(leg, old.legs)),
        )

    return {new("earthquakes", name): tuple(map(shipment, lock)) for name, lock in sent.items()}
