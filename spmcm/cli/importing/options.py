"""What the steps of `spmcm import` share: their options, and the hints that name them."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from spmcm.case.case import Case
from spmcm.case.cells import BadCell, parse_number, readings
from spmcm.case.starter import lacks
from spmcm.errors import CaseError, Problem

Parser = argparse.ArgumentParser
Options = argparse.Namespace

USUAL_COLUMN = '; found by its usual names if not given, and "" is none'
# For a problem's code: the attribute of the option that settles it, and how that option is written.
_OPTION_HINTS = {
    "encoding": ("encoding", "--encoding NAME, such as cp1250"),
    "hidden": ("hidden_rows", "--hidden-rows skip, or keep"),
    "merged": ("merged", "--merged total, or each"),
    "repeated": ("add_up", "--add-up"),
    "key": ("key", "--key COLUMN"),
    "items": (
        "item",
        '--new-commodity NAME, --item THEIRS=COMMODITY with its --amount, or --commodity ""',
    ),
    "commodity": ("new_commodities", "--new-commodity NAME"),
    "units": ("unit", "--unit UNIT=SIZE, such as pallets=48"),
    "repeats": ("repeats", "--repeats latest, or add"),
    "latest": ("repeats", "--repeats latest"),
    "totals": ("totals", "--totals skip, or keep"),
    "by date": ("by_date", "--no-by-date"),
    "which amounts": ("amount", "--amount COMMODITY=COLUMN"),
    "which people": ("people", "--people COLUMN"),
    "which event": ("event", "--event COLUMN"),
    "which distance": ("distance", "--distance COLUMN"),
    "which time": ("time", "--time COLUMN"),
    "which road_class": ("road_class", "--road-class COLUMN"),
    "which speed": ("speed", "--speed COLUMN"),
    "unit": ("distance_unit", "--distance-unit or --time-unit"),
    "coordinates": ("lon", "--lon and --lat; or, by name, `spmcm import demand` or `stock`"),
    "intensity": ("intensity", "--intensity COLUMN"),
    "layer": ("layer", "--layer NAME"),
    "crs": ("crs", "--crs CODE"),
}


@dataclass(frozen=True)
class ImportStep:
    """One subcommand of `spmcm import`."""

    name: str
    help: str
    # Carries the step out, and returns the case to save.
    make: Callable[[Options], Case]
    add_options: Callable[[Parser], None] | None = None
    # False for a step that starts a case, and so takes no CASE.
    takes_case: bool = True
    # Whether --out must be given even though there is a CASE.
    needs_out: bool = False


def add_file_options(parser: Parser, what: str, *, crs: bool = True, sheets: bool = True) -> None:
    """Add FILE, and the options that say how it is read.

    Args:
        what: The help for FILE.
        crs: Whether the file holds positions, and so takes --crs.
        sheets: Whether to add the options for a workbook's hidden rows and merged cells.
    """
    parser.add_argument("file", metavar="FILE", help=what)
    parser.add_argument("--layer", default="", help="the layer or sheet, if there are several")
    add_pairs_option(parser, "--where", "COLUMN=VALUE", "keep only these rows")
    if crs:
        parser.add_argument("--crs", default="", help="such as EPSG:5254, if the file does not say")
    add_encoding_option(parser)
    if sheets:
        parser.add_argument(
            "--hidden-rows", choices=("keep", "skip"), help="else they are kept, with a warning"
        )
        parser.add_argument(
            "--merged",
            choices=("total", "each"),
            help="an amount merged over several rows is their total, or that of each",
        )


def add_double_count_options(parser: Parser, *, repeats: bool = True) -> None:
    """Add the options that say which rows would count something twice."""
    if repeats:
        about = "of rows that count one place at different times: the latest, or their sum"
        parser.add_argument("--repeats", choices=("latest", "add"), help=about)
    about = "a row that seems to be the total of others, as a district is of its parts"
    parser.add_argument("--totals", choices=("skip", "keep"), help=about)


def add_unit_option(parser: Parser) -> None:
    """Add --unit, for amounts in a unit that cannot be converted unasked."""
    about = "how many of the commodity's own unit a pallet, say, is"
    add_pairs_option(parser, "--unit", "[COMMODITY:]UNIT=SIZE", about)


def add_encoding_option(parser: Parser) -> None:
    """Add --encoding, for a file whose letters are guessed wrongly."""
    parser.add_argument("--encoding", default="", help="such as cp1250, if letters look wrong")


def add_pairs_option(parser: Parser, flag: str, form: str, meaning: str) -> None:
    """Add an option that takes NAME=VALUE and may be repeated. `form` shows that in the help."""

    def pair(text: str) -> tuple[str, str]:
        if "=" not in text:
            raise argparse.ArgumentTypeError(f'write it as {form}, not "{text}"')
        name, value = text.split("=", 1)
        return name.strip(), value.strip()

    meaning += "; may be repeated"
    parser.add_argument(flag, metavar=form, type=pair, action="append", default=[], help=meaning)


def import_arguments(options: Options, names: str) -> dict[str, Any]:
    """Keyword arguments for an import function, from the options of `add_file_options`.

    `names` lists, with spaces between, further options that the function takes under the same name.
    """
    where: dict[str, list[str]] = {}
    for column, value in options.where:
        where.setdefault(column, []).append(value)
    asked = ("encoding", "hidden_rows", "merged", "repeats", "totals", "new_commodities")
    answers = [name for name in asked if getattr(options, name, "")]
    given = {name: getattr(options, name) for name in ("layer", *names.split(), *answers)}
    if sizes := getattr(options, "unit", ()):
        given["units"] = {unit: parse_option_number(text, "--unit") for unit, text in sizes}
    return given | {"where": where}


def parse_option_number(text: str, flag: str) -> float:
    """Parse a number with a decimal point, or raise a CaseError that names the flag."""
    try:
        return parse_number(text, ".")
    except BadCell as bad:
        raise CaseError(Problem(bad.cause, bad.remedy, flag, value=text)) from None


def add_amount_options(parser: Parser) -> None:
    """Add the options that say how a layer's columns give stock or demand."""
    add_pairs_option(parser, "--amount", "COMMODITY=HOW", "HOW is a number, COLUMN or COLUMN*RATE")
    about = f"the column that says which commodity each row is of{USUAL_COLUMN}"
    parser.add_argument("--commodity", metavar="COLUMN", help=about)
    add_pairs_option(parser, "--item", "THEIRS=COMMODITY", "what a value in that column stands for")
    parser.add_argument(
        "--new-commodity",
        dest="new_commodities",
        metavar="NAME",
        action="append",
        help="an item or column to add to the case as a commodity; may be repeated",
    )
    add_unit_option(parser)
    add_double_count_options(parser)
    parser.add_argument(
        "--only", action="store_true", help="remove the stock or demand of all other sites"
    )


def parse_amounts(options: Options) -> dict[str, float | str | tuple[str, float]]:
    """The --amount options, as the import functions take them."""

    def amount(text: str) -> float | str | tuple[str, float]:
        if "*" in text:
            column, rate = text.rsplit("*", 1)
            return column.strip(), parse_option_number(rate, "--amount")
        return parse_option_number(text, "--amount") if readings(text) else text

    return {commodity: amount(text) for commodity, text in options.amount}


def next_command(case: Case) -> str:
    """What the case still lacks, and the command that brings it; empty if it lacks nothing."""
    return {
        "sites": "It needs both stock and demand: see `spmcm import sites --help`.",
        "demand": "Its sites have no demand yet: see `spmcm import demand --help`, or `people`.",
        "shaking": "Its sites have people, but no demand yet: see `spmcm import shaking --help`.",
        "stock": "It has no stock yet: see `spmcm import sites --help`, or `stock`.",
        "": "",
    }[lacks(case)]


def with_option_hint(problem: Problem, options: Options) -> Problem:
    """The problem, with the option that settles it if this step has one."""
    attribute, use = _OPTION_HINTS.get(problem.code, ("", ""))
    if not hasattr(options, attribute):
        return problem
    return replace(problem, remedy=f"{problem.remedy} Use {use}.".strip())


@contextmanager
def adding_option_hints(options: Options) -> Iterator[None]:
    """Add to any CaseError from the block the options that would settle its problems."""
    try:
        yield
    except CaseError as error:
        raise CaseError(with_option_hint(problem, options) for problem in error.problems) from None
