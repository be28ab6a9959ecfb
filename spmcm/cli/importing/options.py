"""What the steps of `spmcm import` share."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from spmcm.case.case import Case
from spmcm.case.cells import BadCell, parse_number, readings
from spmcm.errors import CaseError, Problem

Parser = argparse.ArgumentParser
Options = argparse.Namespace

USUAL_COLUMN = '; found by its usual names if not given, and "" is none'


@dataclass(frozen=True)
class ImportStep:
    """One word that may follow `spmcm import`."""

    name: str
    help: str
    # Returns the case to save.
    make: Callable[[Options], Case]
    add_options: Callable[[Parser], None] | None = None
    # False for a step that starts a case, and so takes no CASE.
    takes_case: bool = True
    # Whether --out must be given even though there is a CASE.
    needs_out: bool = False


def file_options(parser: Parser, what: str, *, crs: bool = True, sheets: bool = True) -> None:
    """The file, and how it is read. `sheets` adds the questions that only a workbook raises."""
    parser.add_argument("file", metavar="FILE", help=what)
    parser.add_argument("--layer", default="", help="the layer or sheet, if there are several")
    pairs_option(parser, "--where", "COLUMN=VALUE", "keep only these rows")
    if crs:
        parser.add_argument("--crs", default="", help="such as EPSG:5254, if the file does not say")
    encoding_option(parser)
    if sheets:
        parser.add_argument(
            "--hidden-rows", choices=("keep", "skip"), help="else they are kept, with a warning"
        )
        parser.add_argument(
            "--merged",
            choices=("total", "each"),
            help="an amount merged over several rows is their total, or that of each",
        )


def encoding_option(parser: Parser) -> None:
    """Add --encoding, for a file whose letters are guessed wrongly."""
    parser.add_argument("--encoding", default="", help="such as cp1250, if letters look wrong")


def pairs_option(parser: Parser, flag: str, form: str, meaning: str) -> None:
    """An option of the form NAME=VALUE."""

    def pair(text: str) -> tuple[str, str]:
        if "=" not in text:
            raise argparse.ArgumentTypeError(f'write it as {form}, not "{text}"')
        name, value = text.split("=", 1)
        return name.strip(), value.strip()

    meaning += "; may be repeated"
    parser.add_argument(flag, metavar=form, type=pair, action="append", default=[], help=meaning)


def given_options(options: Options, names: str) -> dict[str, Any]:
    """The options that the API takes under the same names, and the filter."""
    where: dict[str, list[str]] = {}
    for column, value in options.where:
        where.setdefault(column, []).append(value)
    answers = [name for name in ("encoding", "hidden_rows", "merged") if getattr(options, name, "")]
    given = {name: getattr(options, name) for name in ("layer", *names.split(), *answers)}
    return given | {"where": where}


def option_number(text: str, flag: str) -> float:
    """A number with a decimal point. Raises CaseError that names the flag."""
    try:
        return parse_number(text, ".")
    except BadCell as bad:
        raise CaseError(Problem(bad.cause, bad.remedy, flag, value=text)) from None


def amount_options(parser: Parser) -> None:
    """Add the options that say how a layer's columns give stock or demand."""
    pairs_option(parser, "--amount", "COMMODITY=HOW", "HOW is a number, COLUMN or COLUMN*RATE")
    about = f"the column that says which commodity each row is of{USUAL_COLUMN}"
    parser.add_argument("--commodity", metavar="COLUMN", help=about)
    pairs_option(parser, "--item", "THEIRS=COMMODITY", "what a value in that column stands for")
    parser.add_argument(
        "--only", action="store_true", help="remove the stock or demand of all other sites"
    )


def given_amounts(options: Options) -> dict[str, float | str | tuple[str, float]]:
    """The --amount options, as the import functions take them."""

    def amount(text: str) -> float | str | tuple[str, float]:
        if "*" in text:
            column, rate = text.rsplit("*", 1)
            return column.strip(), option_number(rate, "--amount")
        return option_number(text, "--amount") if readings(text) else text

    return {commodity: amount(text) for commodity, text in options.amount}
