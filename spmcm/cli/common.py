"""What the commands share."""

import argparse
import sys
from typing import TYPE_CHECKING

from spmcm.case.case import Case
from spmcm.files.load import load_with_warnings

if TYPE_CHECKING:
    Commands = argparse._SubParsersAction[argparse.ArgumentParser]
else:
    Commands = argparse._SubParsersAction

CASE_HELP = 'a folder, zip or workbook, or "avcilar" for the built-in case'


def warn(message: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def open_case(options: argparse.Namespace) -> Case:
    case, warnings = load_with_warnings(options.case)
    for warning in warnings:
        warn(warning)
    return case
