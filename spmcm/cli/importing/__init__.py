"""`spmcm import`: what the District page does."""

import sys
import warnings
from collections.abc import Callable
from functools import partial

from spmcm.case.case import Case
from spmcm.case.starter import sites_in_need
from spmcm.cli.common import Commands, add_case_argument, add_decimal_option, warn
from spmcm.cli.importing import network, scenarios, sites, tables
from spmcm.cli.importing.options import Options, adding_option_hints, next_command, with_option_hint
from spmcm.cli.saving import save_case
from spmcm.errors import CaseError, Problem
from spmcm.importing.summary import collect_summaries
from spmcm.paths import BUILT_IN

# In the order of the help.
_STEPS = (*tables.STEPS, *network.STEPS, *sites.STEPS, *scenarios.STEPS)
_OUT = "a folder, or a .zip or .xlsx file"


def add_commands(commands: Commands) -> None:
    """Add `import`, with a word after it for each step of building a case."""
    about = "build a case from GIS layers and sheets, or convert one"
    steps = commands.add_parser("import", description=about).add_subparsers(
        title="what to import", metavar="WHAT", required=True
    )
    for step in _STEPS:
        parser = steps.add_parser(step.name, help=step.help, description=step.help)
        parser.set_defaults(run=partial(_run_step, step.make))
        if step.takes_case:
            add_case_argument(parser)
        else:
            add_decimal_option(parser)
        needs_out = step.needs_out or not step.takes_case
        parser.add_argument(
            "-o",
            "--out",
            required=needs_out,
            help=_OUT if needs_out else f"{_OUT}; else CASE is changed",
        )
        if step.add_options:
            step.add_options(parser)


def _run_step(make: Callable[[Options], Case], options: Options) -> None:
    if not options.out and options.case in BUILT_IN:
        raise CaseError(Problem("The built-in case cannot be changed.", "Give --out."))
    with warnings.catch_warnings(), collect_summaries() as summaries, adding_option_hints(options):
        # GDAL's own remarks, on shapes that it has mended, mean nothing to a planner.
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *where, **more: _warn(message, options)
        case = make(options)
    case = save_case(case, options.out or options.case, options.decimal)
    print(
        f"Saved {options.out or options.case}: {len(case.nodes):,} nodes, {len(case.arcs):,} arcs, "
        f"{len({row.node for row in case.supply}):,} depots, "
        f"{len(sites_in_need(case)):,} sites in need, {len(case.impacts):,} impacts."
    )
    for summary in summaries:
        print(summary)
    if advice := next_command(case):
        print(advice, file=sys.stderr)


def _warn(message: Warning | str, options: Options) -> None:
    problem = getattr(message, "problem", None)
    warn(with_option_hint(problem, options) if problem else message)
