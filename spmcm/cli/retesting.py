"""`spmcm retest`: score a plan out of sample, on freshly drawn impacts."""

import argparse
import json

from spmcm.analysis.retest import comparison, remarks, retest, verdict
from spmcm.api import chosen_earthquakes
from spmcm.cli.common import Commands, add_case_argument, open_case, warn
from spmcm.cli.tables import text_table
from spmcm.hazard.provenance import change_note


def add_commands(commands: Commands) -> None:
    """Add the command that scores a plan on impacts that it was not made for."""
    about = "score a plan on fresh impacts, to see whether it had enough"
    parser = commands.add_parser("retest", description=about)
    add_case_argument(parser)
    parser.add_argument("--earthquake", metavar="ID", help="default: the first from shaking")
    parser.add_argument("--count", metavar="N", type=int, help="how many fresh impacts")
    parser.add_argument("--seed", metavar="S", type=int, default=1, help="(%(default)s)")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=_retest)


def _retest(options: argparse.Namespace) -> None:
    case = open_case(options)
    usual = case.shaking[0].earthquake if case.shaking else None
    earthquake = chosen_earthquakes(case, options.earthquake or usual)[0]
    if note := change_note(case, earthquake):
        warn(note)
    found = retest(case, earthquake, count=options.count, seed=options.seed)
    if options.json:
        print(json.dumps(found.to_json()))
        return
    columns = comparison(case, found)
    table = text_table(list(columns), list(zip(*columns.values(), strict=True)), "<>>")
    print(verdict(found), "", table, "", *remarks(found), sep="\n")
