"""The arguments that the public import functions share, and how those functions finish."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.case.rows import LARGEST
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.formats.attributes import Shapes
from spmcm.importing.formats.read import open_layer
from spmcm.importing.layer import HiddenRows, Layer, MergedAs, Repeats, Totals
from spmcm.importing.sites.amounts import AmountRule, require_commodity
from spmcm.importing.sites.commodity_columns import (
    likely_commodity_column,
    restrict_to_commodities,
    usual_stock,
)
from spmcm.importing.summary import ImportSummary, Proposal, log_summary
from spmcm.projection import Point

File = str | os.PathLike[str]
Where = Mapping[str, str | Sequence[str]] | None
# By commodity: an amount for every row, a column, or a column and a rate.
Amounts = Mapping[str, float | str | tuple[str, float]]


class ImportProblemWarning(UserWarning):
    """Something to check in an import that has succeeded."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem


def apply_proposal(case: Case, proposal: Proposal) -> Case:
    """Apply a proposal to the case, validate the result, and pass on the summary and warnings."""
    return validate_and_warn(
        proposal.edit.apply(case), proposal.warnings, proposal.summary, stacklevel=4
    )


def validate_and_warn(
    case: Case,
    problems: Iterable[Problem],
    summary: ImportSummary | None = None,
    stacklevel: int = 3,
) -> Case:
    """Validate an imported case, log the summary, issue the problems as warnings, and return it.

    `stacklevel` is as for `warnings.warn`, and makes the warnings point at the user's script.
    """
    require_valid(case)
    if summary:
        log_summary(summary)
    for problem in problems:
        warnings.warn(ImportProblemWarning(problem), stacklevel=stacklevel)
    return case


def open_rows(
    file: File,
    wanted: Shapes,
    layer: str,
    crs: str,
    where: Where,
    decimal: str | None,
    encoding: str = "",
    hidden_rows: HiddenRows | None = None,
    merged: MergedAs | None = None,
    repeats: Repeats | None = None,
    totals: Totals | None = None,
) -> Layer:
    """Read one layer of a file and filter its rows.

    `wanted` is the kind of shapes to look for. The other arguments are as for `add_sites`.
    """
    for choice, choices in (
        (hidden_rows, HiddenRows),
        (merged, MergedAs),
        (repeats, Repeats),
        (totals, Totals),
    ):
        if choice is not None:
            require_among(choice, get_args(choices))
    rows = open_layer(Path(file).expanduser(), wanted, layer, crs, encoding)
    for column, values in (where or {}).items():
        rows = rows.where(column, [values] if isinstance(values, str) else values)
    rows = replace(
        rows, decimal=rows.decimal or decimal, merged_as=merged, repeats=repeats, totals=totals
    )
    return rows.with_hidden_rows(hidden_rows)


def choose_column(rows: Layer, given: str | None, usual: str) -> str:
    """The column that the caller named or, given None, the usual one."""
    return usual if given is None else rows.column(given)


def amount_rules(
    case: Case,
    rows: Layer,
    amounts: Amounts | None,
    commodity: str | None,
    items: Mapping[str, str] | None,
    *,
    is_stock: bool,
    units: Mapping[str, float] | None = None,
) -> dict[str, AmountRule]:
    """Turn a script's `amounts`, `commodity`, `items` and `units` into a rule for each commodity.

    Stock needs no `amounts` if the table names its commodities.
    """

    def rule(value: float | str | tuple[str, float]) -> AmountRule:
        if isinstance(value, str):
            return AmountRule(1.0, value)
        return AmountRule(value[1], value[0]) if isinstance(value, tuple) else AmountRule(value)

    column = likely_commodity_column(case, rows) if commodity is None else rows.column(commodity)
    rules = {require_commodity(case, one): rule(value) for one, value in (amounts or {}).items()}
    if is_stock and not rules:
        rules = usual_stock(case, rows, column, items or {})
    for name, size in (units or {}).items():
        if not 0 < size <= LARGEST:
            remedy = _("Write a number above 0.")
            raise CaseError(Problem(_("This is out of range."), remedy, name, value=f"{size:g}"))
        only, _colon, unit = name.rpartition(":")
        for one in rules.keys() & {require_commodity(case, only)} if only else list(rules):
            rules[one] = replace(rules[one], unit_sizes={**rules[one].unit_sizes, unit: size})
    return restrict_to_commodities(case, rows, rules, column, items)


def require_among(value: str, choices: Iterable[str]) -> None:
    """Raise CaseError unless the value is one of the choices."""
    if value not in choices:
        remedy = _("Use one of: {choices}.").format(choices=join_with_commas(choices))
        raise CaseError(Problem(_("This is not a known kind."), remedy, value=value))


def parse_points(given: Point | Sequence[Point]) -> tuple[Point, ...]:
    """Longitude and latitude pairs, from one point, a list of points or a flat list of figures."""
    try:
        return tuple((lon, lat) for lon, lat in np.reshape(given, (-1, 2)).astype(float).tolist())
    except ValueError:
        remedy = _("Give the longitude first, then the latitude, in degrees.")
        raise CaseError(
            Problem(_("This is no place on Earth."), remedy, value=str(given))
        ) from None
