"""`spmcm sweep`: solve again for several values of one input."""

import argparse
import json
from typing import get_args

from spmcm.analysis.sweep import Input, InputKind, sweep
from spmcm.api import chosen_earthquakes
from spmcm.case.rows import LARGEST
from spmcm.case.text.wording import commodity_label, earthquake_name
from spmcm.cli.common import Commands, add_case_argument, open_case, warn, warn_of_scenarios
from spmcm.cli.tables import text_table
from spmcm.errors import CaseError, Problem
from spmcm.i18n import amount, number, proven_gap
from spmcm.model.settings import Controls
from spmcm.solver.situation import Situation


def add_commands(commands: Commands) -> None:
    """Add the command that solves a case for several values of one input."""
    parser = commands.add_parser("sweep", description="solve again for several values of one input")
    add_case_argument(parser)
    parser.add_argument("input", choices=get_args(InputKind), help="demand is in per cent")
    parser.add_argument(
        "--target",
        default="",
        metavar="ID",
        help="the arc, depot or fleet; for hours, now (the default) or later",
    )
    parser.add_argument("--values", nargs="+", type=float, help="default: around today's value")
    parser.add_argument("--commodity", metavar="ID", help="default: the first")
    parser.add_argument("--earthquake", metavar="ID", help="default: the first")
    parser.add_argument("--gap", metavar="G", type=float, help="as for solve")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=_sweep)


def _require_valid_options(options: argparse.Namespace) -> None:
    problems = [
        Problem("This is out of range.", "Give numbers of 0 or more.", "--values", value=str(value))
        for value in options.values or ()
        if not 0 <= value <= LARGEST
    ]
    if options.input in ("capacity", "stock", "vehicles") and not options.target:
        problems.append(
            Problem("This is missing.", "Name the arc, the depot or the fleet.", "--target")
        )
    if problems:
        raise CaseError(problems)


def _sweep(options: argparse.Namespace) -> None:
    case = open_case(options)
    earthquake = chosen_earthquakes(case, options.earthquake)[0]
    _require_valid_options(options)
    target = options.target or ("now" if options.input == "hours" else "")
    varied = Input(options.input, options.commodity or case.commodities[0].id, target, earthquake)
    controls = Controls(gap=options.gap, scheduler=options.scheduler)
    values = options.values or varied.usual_values(case)
    points = sweep(Situation(case), earthquake, varied, values, controls)
    warn_of_scenarios(case, [earthquake])
    if count := varied.exceptions(case, earthquake):
        warn(f"Some sites or scenarios ({count}) have their own figure, which does not vary.")
    if options.json:
        records = [
            {
                "value": point.value,
                "expected_cost": point.figures.cost,
                "expected_shortage": point.figures.service.shortage,
                "gap": point.gap,
            }
            for point in points
        ]
        about = {"format": 1, "earthquake": earthquake, "commodity": varied.commodity}
        print(json.dumps(about | {"points": records}))
        return
    rows = [
        [
            number(p.value, 3),
            number(p.figures.cost),
            amount(p.figures.service.shortage),
            proven_gap(p.gap),
        ]
        for p in points
    ]
    header = [
        options.input,
        f"Expected cost, {earthquake_name(case, earthquake)}",
        f"Shortage of {commodity_label(varied.commodity)}",
        "Gap",
    ]
    print(text_table(header, rows, ">>>>"))
