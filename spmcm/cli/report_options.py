"""The options that say how to read a file of reports, for the commands that take one."""

import argparse
from dataclasses import replace
from typing import get_args

from spmcm.case.values import DateOrder
from spmcm.errors import Problem
from spmcm.importing.reports.read import Answers
from spmcm.importing.reports.road_matching import WITHIN_M

# The option that settles a problem, by the problem's code.
_OPTION_HINTS = {
    "date order": "--date-order day-first, or month-first",
    "which time": "--time COLUMN",
    "no time": '--time "2026-02-06 14:20"',
    "no kind": "--kind closed, restricted or open",
    "gradings": '--kind "GRADING=KIND" says otherwise',
    "no road": "--within-m M looks further",
    "crs": "--crs CODE",
}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that settle what a file leaves open. --decimal is added apart."""
    parser.add_argument(
        "--date-order",
        choices=get_args(DateOrder),
        help="how to read 02/06/2026, if the other dates do not show it",
    )
    parser.add_argument(
        "--time",
        default="",
        help='the column that says when, or "DATE + CLOCK"; with none, the time of every report',
    )
    parser.add_argument(
        "--kind",
        metavar="[WORD=]KIND",
        action="append",
        default=[],
        help="the kind, or skip, of the rows with this word or with none; may be repeated",
    )
    parser.add_argument("--crs", default="", help="such as EPSG:5254, if the file does not say")
    parser.add_argument(
        "--within-m",
        metavar="M",
        type=float,
        default=WITHIN_M,
        help="how far from its road a point or a line may lie (%(default)g)",
    )


def reading_answers(options: argparse.Namespace) -> Answers:
    """What --decimal and the options of `add_reading_options` say."""
    kinds = {word: kind for word, _sign, kind in (text.rpartition("=") for text in options.kind)}
    return Answers(
        options.decimal, options.date_order, options.time, kinds, options.crs, options.within_m
    )


def with_option_hint(problem: Problem) -> Problem:
    """The problem, with a remedy that names the option that settles it, if one does."""
    is_own_word = problem.column == "kind" and problem.value and problem.severity == "error"
    hint = f'--kind "{problem.value}=KIND"' if is_own_word else _OPTION_HINTS.get(problem.code)
    return replace(problem, remedy=f"{problem.remedy} ({hint})".strip()) if hint else problem
