"""The steps that read a case's own tables: `spmcm import case` and `table`."""

from pathlib import Path

from spmcm.case.case import Case
from spmcm.case.schema import TABLES
from spmcm.cli.common import open_case, warn
from spmcm.cli.importing.options import (
    ImportStep,
    Options,
    Parser,
    add_encoding_option,
    add_pairs_option,
    with_option_hint,
)
from spmcm.files.tables.upload import add_table
from spmcm.importing.summary import ColumnUse, ImportSummary, LeftOut, log_summary


def _add_table_options(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV file or a workbook")
    parser.add_argument("--table", choices=list(TABLES), help="else the file's name")
    add_pairs_option(parser, "--column", "OURS=THEIRS", "the file's header for a column")
    add_encoding_option(parser)
    parser.add_argument(
        "--merge", action="store_true", help="add and update rows; else the table is replaced"
    )


def _import_table(options: Options) -> Case:
    case, upload = add_table(
        open_case(options),
        options.file,
        options.table,
        columns=dict(options.column),
        merge=options.merge,
        decimal=options.decimal,
        encoding=options.encoding,
    )
    for problem in upload.problems:
        warn(with_option_hint(problem, options))
    uses = [ColumnUse(ours, theirs) for ours, theirs in upload.columns.items()]
    log_summary(
        ImportSummary(
            Path(options.file).name, uses, [LeftOut("totals and notes", upload.summaries)]
        )
    )
    return case


STEPS = (
    ImportStep(
        "case", "convert a case between a folder, a zip and a workbook", open_case, needs_out=True
    ),
    ImportStep("table", "read one table into a case", _import_table, _add_table_options),
)
