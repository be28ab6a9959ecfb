"""The figures that hold in one scenario: percentages, then overrides, then field reports."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from itertools import filterfalse

import numpy as np
from numpy.typing import NDArray

from spmcm.case.case import Case
from spmcm.case.rows import Demand, FieldReport, Fleet, Override, Row, Supply
from spmcm.case.schema import TABLES, TARGET_TABLES
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.values import parse_time

StockPoint = tuple[str, str]  # node, commodity


class Scenarios:
    """The capacities, stocks, demands and fleets in each stage of one earthquake."""

    def __init__(self, case: Case, earthquake: str) -> None:
        self._case = case
        self._earthquake = case.earthquake[earthquake]

    def capacity(self, stage: Stage = SEND_NOW) -> dict[str, float]:
        """What each arc can carry in one stage, by its id."""
        return dict(zip(self._arc_ids, self.capacities([stage])[0].tolist(), strict=True))

    def capacities(self, stages: Sequence[Stage]) -> NDArray[np.float64]:
        """The capacities in many stages: a row a stage, and a column for each of `case.arcs`."""
        rows = [self._earthquake if s == SEND_NOW else self._case.impact[s] for s in stages]
        table = np.outer([row.capacity_pct for row in rows], self._undamaged)
        table /= 100
        arcs, indices = self._case.arcs, self._arc_indices
        strengthened = [index for index, arc in enumerate(arcs) if arc.damage_proof]
        for capacity, stage in zip(table, stages, strict=True):
            for row in self._overrides("capacity", stage):
                if (index := indices.get(row.target)) is not None:
                    capacity[index] = row.figure(arcs[index].capacity)
            capacity[strengthened] = np.maximum(
                capacity[strengthened], self._undamaged[strengthened]
            )
            for report in self._reports_at("road", stage):
                if (index := indices.get(report.target)) is not None:
                    capacity[index] = arcs[index].capacity * report.share_left
        return table

    def supply(self) -> dict[StockPoint, float]:
        """The stock that the first stage opens with: what was counted, or else what survives."""
        expected = self._scale_and_override(
            self._case.supply, self._earthquake.supply_pct, "supply", SEND_NOW
        )
        return expected | _reported_amounts(self._reports_at("stock", SEND_NOW))

    def recounts(self) -> dict[StockPoint, float]:
        """The stock that was counted after the first shipments had left."""
        return _reported_amounts(filter(self._is_late, _reports_about("stock", self._known_now)))

    def demand(self, impact: str) -> dict[StockPoint, float]:
        """What each site needs after this impact."""
        pct = self._case.impact[impact].demand_pct
        expected = self._scale_and_override(self._case.demand, pct, "demand", impact)
        return expected | _reported_amounts(self._reports_at("need", impact))

    def fleet(self, stage: Stage) -> tuple[Fleet, ...]:
        """The vehicles that can work in one stage."""
        return self._subtract_losses(self._reports_at("lost", stage))

    def current_fleet(self) -> tuple[Fleet, ...]:
        """The vehicles that can work after every report so far."""
        return self._subtract_losses(_reports_about("lost", self._known_now))

    def _subtract_losses(self, losses: list[FieldReport]) -> tuple[Fleet, ...]:
        """The fleets without the vehicles that these reports call lost.

        A fleet that is all lost keeps its row, since a mode with none has as many as it needs.
        """
        lost = {report.target: report.amount or 0.0 for report in losses}
        return tuple(
            replace(row, count=max(0.0, row.count - lost[row.id])) if row.id in lost else row
            for row in self._case.fleet
        )

    def _reports_at(self, topic: str, stage: Stage) -> list[FieldReport]:
        """The reports on a topic that hold in a stage. Late ones cannot alter what is sent now."""
        return _reports_about(
            topic, self._known_at_send_now if stage == SEND_NOW else self._known_now
        )

    @cached_property
    def _known_now(self) -> list[FieldReport]:
        return latest_reports(self._case.reports)

    @cached_property
    def _known_at_send_now(self) -> list[FieldReport]:
        return latest_reports(filterfalse(self._is_late, self._case.reports))

    def _is_late(self, report: FieldReport) -> bool:
        return (self._earthquake.id, TABLES["reports"].key(report)) in self._case.late_reports

    @cached_property
    def _arc_ids(self) -> list[str]:
        return [arc.id for arc in self._case.arcs]

    @cached_property
    def _arc_indices(self) -> dict[str, int]:
        return {arc: index for index, arc in enumerate(self._arc_ids)}

    @cached_property
    def _undamaged(self) -> NDArray[np.float64]:
        return np.array([arc.capacity for arc in self._case.arcs], dtype=float)

    def _overrides(self, kind: str, stage: Stage) -> Iterator[Override]:
        """A stage's overrides, the most specific last: by earthquake, then by commodity."""
        for earthquake in ("", self._earthquake.id):
            rows = self._case.scenario_overrides.get((kind, earthquake, stage), ())
            yield from sorted(rows, key=lambda row: bool(row.commodity))

    def _scale_and_override(
        self, rows: Sequence[Supply | Demand], pct: float, kind: str, stage: Stage
    ) -> dict[StockPoint, float]:
        amounts = {(row.node, row.commodity): row.amount for row in rows}
        figures = {stock_point: amount * pct / 100 for stock_point, amount in amounts.items()}
        commodities = defaultdict(list)
        for node, commodity in amounts:
            commodities[node].append(commodity)
        for row in self._overrides(kind, stage):
            for commodity in [row.commodity] if row.commodity else commodities[row.target]:
                stock_point = row.target, commodity
                figures[stock_point] = row.figure(amounts.get(stock_point, 0.0))
        return figures


def _reports_about(topic: str, reports: Iterable[FieldReport]) -> list[FieldReport]:
    return [report for report in reports if report.subject[0] == topic]


def _reported_amounts(reports: Iterable[FieldReport]) -> dict[StockPoint, float]:
    return {(report.target, report.commodity): report.amount or 0.0 for report in reports}


def scale_everywhere(
    case: Case, kind: str, chosen: Callable[[str, str], bool], scale: Callable[[float], float]
) -> list[Row]:
    """The rows that scale some capacities, stocks or demands in every scenario.

    An override or a report that holds a figure is scaled too. One that holds a share follows the
    table by itself.

    Args:
        kind: "capacity", "supply" or "demand".
        chosen: Whether to scale a figure, given its arc or node and its commodity ("" for an arc).
        scale: Gives the new figure from the old one.
    """
    rows: list[Row]
    if kind == "capacity":
        rows = [replace(a, capacity=scale(a.capacity)) for a in case.arcs if chosen(a.id, "")]
    else:
        rows = [
            replace(row, amount=scale(row.amount))
            for row in (case.supply if kind == "supply" else case.demand)
            if chosen(row.node, row.commodity)
        ]
    rows += [
        replace(row, amount=scale(row.amount))
        for row in latest_reports(case.reports)
        if TARGET_TABLES.get(row.kind) == kind and row.amount and chosen(row.target, row.commodity)
    ]
    return rows + [
        replace(row, value=scale(row.value))
        for row in case.overrides
        if row.kind == kind and row.value is not None and chosen(row.target, row.commodity)
    ]


def sort_by_time(reports: Iterable[FieldReport]) -> list[FieldReport]:
    """The earliest first. Those of the same time keep the order in which they were recorded."""
    return sorted(reports, key=lambda report: parse_time(report.time) or datetime.min)


def latest_reports(reports: Iterable[FieldReport]) -> list[FieldReport]:
    """The latest report about each road, need, stock and fleet."""
    return list({report.subject: report for report in sort_by_time(reports)}.values())
