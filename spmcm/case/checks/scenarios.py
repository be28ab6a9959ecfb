"""Checks of the scenarios, their exceptions and the field reports."""

import math
from collections.abc import Iterator

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.checks.findings import RowProblem, cell_problem
from spmcm.case.rows import ROAD_STATES, FieldReport, Override, Row
from spmcm.case.scenario import sort_by_time
from spmcm.errors import Problem
from spmcm.i18n import _

SUM_TOLERANCE = 1e-6


def check_override(row: Override) -> Iterator[Problem]:
    """Find the cells that an override of its kind must fill and does not, or must leave blank."""
    if row.kind == "capacity" and row.commodity:
        yield cell_problem(
            row, "commodity", _("All commodities share a capacity."), _("Leave it blank.")
        )
    if row.value is None and row.share is None:
        yield cell_problem(row, "value", _("This cell is empty."), _("Give a value or a share."))
    if row.value is not None and row.share is not None:
        yield cell_problem(
            row, "share", _("This row has both a value and a share."), _("Leave it blank.")
        )
    if row.kind in ("supply", "demand") and not row.commodity and row.share is None:
        cause = _("Stock and demand belong to one commodity.")
        yield cell_problem(row, "commodity", cause, _("Name the commodity."))
    if row.kind == "supply" and row.impact:
        yield cell_problem(
            row, "impact", _("Stock is fixed before any impact."), _("Leave it blank.")
        )
    if row.kind == "demand" and not row.impact:
        yield cell_problem(
            row, "impact", _("Demand arises only with an impact."), _("Name the impact.")
        )


def sums_to_one(total: float) -> bool:
    """Whether a total of probabilities is 1, allowing for rounding."""
    return abs(total - 1) <= SUM_TOLERANCE


def check_probability_sums(case: Case) -> Iterator[RowProblem]:
    """Probabilities that do not sum to 1: the earthquakes', or one earthquake's impacts'."""
    remedy = _("Change them, or rescale them, so that they sum to 1.")
    total = math.fsum(row.probability for row in case.earthquakes)
    # A sum that is not a number comes from a cell that has its own message.
    if case.earthquakes and not math.isnan(total) and not sums_to_one(total):
        shown = i18n.number(total, 7)
        cause = _("The earthquakes' probabilities sum to {total}, not 1.").format(total=shown)
        yield None, Problem(cause, remedy, "earthquakes", None, "probability", shown, code="sum")
    for earthquake in filter(None, case.earthquake):
        total = math.fsum(case.chances(earthquake).values())
        if not math.isnan(total) and not sums_to_one(total):
            shown = i18n.number(total, 7)
            cause = _("The impact probabilities of {earthquake} sum to {total}, not 1.").format(
                earthquake=earthquake, total=shown
            )
            yield None, Problem(cause, remedy, "probabilities", None, earthquake, shown, code="sum")


def check_likely_mistakes(case: Case) -> Iterator[RowProblem]:
    """Warn of what is valid but seldom meant, such as 0.7 in a column of percentages."""
    used = {cell.impact for cell in case.probabilities}
    for impact in case.impacts:
        if used and impact.id not in used:
            cause = _("This impact belongs to no earthquake, so it gets no plan.")
            yield impact, cell_problem(impact, "id", cause, _("Give it a probability."), "warning")
    for mode in case.modes:
        if mode.trips is not None and mode.payload is None:
            cause = _("Trips cannot be counted without a payload.")
            yield mode, cell_problem(mode, "trips", cause, _("Give the mode a payload."), "warning")
    scaled: list[tuple[tuple[Row, ...], str]] = [
        (case.earthquakes, "capacity_pct"),
        (case.earthquakes, "supply_pct"),
        (case.impacts, "capacity_pct"),
        (case.impacts, "demand_pct"),
    ]
    for rows, attribute in scaled:
        largest = max(rows, key=lambda row: getattr(row, attribute), default=None)
        if largest and 0 < getattr(largest, attribute) <= 2:
            cause = _("These look like fractions, but the column is in per cent.")
            yield (
                largest,
                cell_problem(largest, attribute, cause, _("Write 70 for 70%."), "warning"),
            )


def check_reports(case: Case) -> Iterator[RowProblem]:
    """Field reports that cannot be applied as they stand."""
    sizes = {row.id: row.count for row in case.fleet}
    lost_before: dict[str, float] = {}
    for row in sort_by_time(case.reports):
        yield from ((row, problem) for problem in _check_report_cells(row))
        if row.kind in ("open", "restricted") and (arc := case.arc.get(row.target)):
            if not arc.capacity:
                cause = _("This road has no capacity in the arcs table, so it stays closed.")
                yield (
                    row,
                    cell_problem(row, "target", cause, _("Give it its capacity there."), "warning"),
                )
        elif row.kind == "lost" and row.amount is not None:
            remedy = _("Write how many of this fleet are lost so far, in all.")
            if row.amount > sizes.get(row.target, math.inf):
                cause = _("The fleet has fewer vehicles than this.")
                yield row, cell_problem(row, "amount", cause, remedy, "warning")
            elif row.amount and row.amount == lost_before.get(row.target):
                cause = _("This takes the place of an earlier loss, and does not add to it.")
                yield row, cell_problem(row, "amount", cause, remedy, "warning")
            lost_before[row.target] = row.amount


def _check_report_cells(row: FieldReport) -> Iterator[Problem]:
    blank, at_stock_point = _("Leave it blank."), row.kind in ("need", "stock")
    if at_stock_point and not row.commodity:
        cause = _("Stock and demand belong to one commodity.")
        yield cell_problem(row, "commodity", cause, _("Name the commodity."))
    if row.kind in (*ROAD_STATES, "lost") and row.commodity:
        yield cell_problem(row, "commodity", _("This report is about no one commodity."), blank)
    if row.amount is None and (at_stock_point or row.kind == "lost"):
        yield cell_problem(
            row, "amount", _("This cell is empty."), _("Write the amount that was reported.")
        )
    elif row.amount is not None and row.kind in ROAD_STATES:
        remedy = _("For a restricted road, write the per cent that is left in capacity_pct.")
        yield cell_problem(row, "amount", _("A road has no amount."), remedy)
    elif row.kind == "lost" and row.amount and math.isfinite(row.amount) and row.amount % 1:
        yield cell_problem(row, "amount", _("Vehicles come whole."), _("Write a whole number."))
    if row.capacity_pct is not None and row.kind != "restricted":
        yield cell_problem(row, "capacity_pct", _("This is for a restricted road only."), blank)
    elif row.capacity_pct and row.capacity_pct < 1:
        cause = _("These look like fractions, but the column is in per cent.")
        yield cell_problem(row, "capacity_pct", cause, _("Write 70 for 70%."), "warning")
