"""`spmcm prepare`: choose what to stock and strengthen before an earthquake."""

import argparse
import json
import sys
from contextlib import redirect_stdout
from pathlib import Path

from spmcm.analysis.preparation import wording
from spmcm.analysis.preparation.appraisal import Appraisal, appraise
from spmcm.analysis.preparation.planning import prepare
from spmcm.analysis.preparation.result import Preparation
from spmcm.cli.common import (
    Commands,
    add_case_argument,
    add_limit_options,
    open_case,
    warn_of_scenarios,
)
from spmcm.cli.progress import cancel_on_interrupt
from spmcm.cli.saving import print_save_notes, refuse_own_input, save_case
from spmcm.cli.tables import text_table
from spmcm.cli.terminal import escape_to_one_line
from spmcm.exports.preparation import budget_html
from spmcm.files.disk import write_file
from spmcm.files.examples import caveat
from spmcm.i18n import amount, proven_gap
from spmcm.model.settings import Progress
from spmcm.solver.solve import is_small

_SECONDS_BETWEEN_LINES = 3.0


class _SearchLines:
    """Prints the search's progress every few seconds. A quick search prints nothing."""

    def __init__(self) -> None:
        self._printed = 0.0

    def __call__(self, progress: Progress) -> None:
        if abs(progress.seconds - self._printed) < _SECONDS_BETWEEN_LINES:
            return
        self._printed = progress.seconds
        proof = "" if progress.gap is None else f", within {proven_gap(progress.gap)} of the best"
        sys.stderr.write(f"Searching: {progress.seconds:.0f} s{proof}\n")


def add_commands(commands: Commands) -> None:
    """Add the command that chooses what to stock and strengthen before an earthquake."""
    parser = commands.add_parser(
        "prepare", description="choose what to stock, where, and what to strengthen"
    )
    add_case_argument(parser)
    parser.add_argument(
        "--budget", metavar="B", type=float, help="the most to spend; default: whatever pays"
    )
    parser.add_argument("--move-stock", action="store_true", help="today's stock may move, free")
    add_limit_options(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument("-o", "--out", help="save the prepared case")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "--appraise",
        action="store_true",
        help="also work out each measure's worth, the saving on fresh impacts, and other budgets",
    )
    parser.add_argument("--report", metavar="HTML", help="appraise, and write the case to print")
    parser.set_defaults(run=_prepare)


def _prepare(options: argparse.Namespace) -> None:
    case = open_case(options)
    if options.report:
        refuse_own_input(options.report, options.case)
    in_full = bool(options.appraise or options.report)
    with cancel_on_interrupt() as cancel:
        preparation = prepare(
            case,
            options.budget,
            move_stock=options.move_stock,
            gap=options.gap,
            time_limit=options.time_limit,
            scheduler=options.scheduler,
            on_progress=_SearchLines(),
            cancel=cancel,
        )
        appraisal = Appraisal()
        # Unasked, further solves must be quick and may overrun no time limit.
        if in_full or (is_small(case) and not options.json and not options.time_limit):
            appraisal = appraise(
                preparation, curve=in_full, scheduler=options.scheduler, cancel=cancel
            )
    if options.json:
        print(
            json.dumps(preparation.to_json() | (appraisal.to_json() if in_full else {})), flush=True
        )
    else:
        print(_preparation_text(preparation, appraisal), flush=True)
    warn_of_scenarios(case)
    # Standard output is for the answer alone.
    with redirect_stdout(sys.stderr):
        remarks = [wording.answer(preparation)] if options.json and not preparation.works else []
        for remark in filter(None, (*remarks, *wording.notes(preparation), caveat(case))):
            print(escape_to_one_line(remark))
        if options.out:
            save_case(preparation.case, options.out, options.decimal)
        if options.report:
            print_save_notes(
                write_file(Path(options.report).expanduser(), budget_html(preparation, appraisal))
            )


def _preparation_text(preparation: Preparation, appraisal: Appraisal) -> str:
    case = preparation.unprepared
    parts = [
        escape_to_one_line(wording.answer(preparation)),
        text_table(["Figure", "Prepared", ""], wording.figures(preparation), "<><"),
    ]
    if preparation.works.changes:
        parts.append(_table(wording.stock_columns(preparation), "<<>>>"))
    if appraisal.worths:
        parts += [
            _table(wording.worth_columns(case, appraisal.worths), "<>><"),
            wording.worth_note(),
        ]
    elif preparation.works:
        parts.append(
            "\n".join(
                escape_to_one_line(wording.measure_label(case, m)) for m in preparation.measures
            )
        )
        parts.append("--appraise works out what each measure is worth.")
    if curve := appraisal.curve:
        rows = [
            [amount(point.budget), amount(point.spent), amount(point.prospect.cost)]
            + [amount(service.shortage) for service in point.prospect.service.values()]
            for point in curve
        ]
        header = [
            "Budget",
            "Spent",
            "Expected cost",
            *(f"Unmet {c}" for c in preparation.after.service),
        ]
        parts += [text_table(header, rows, ">" * len(header)), wording.curve_sentence(case, curve)]
    if appraisal.fresh_saving:
        parts.append(wording.fresh_sentence(preparation, appraisal.fresh_saving))
    return "\n\n".join([*parts, wording.scope(case), wording.accuracy(preparation)])


def _table(columns: dict[str, list[str]], alignments: str) -> str:
    return text_table(list(columns), list(zip(*columns.values(), strict=True)), alignments)
