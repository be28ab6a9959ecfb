"""`spmcm import table`."""

from pathlib import Path

from spmcm.case.case import Case
from spmcm.case.schema import TABLES
from spmcm.cli.common import open_case, warn
from spmcm.cli.importing.options import ImportStep, Options, Parser, encoding_option, pairs_option
from spmcm.cli.importing.questions import with_answer
from spmcm.files.tables.upload import add_table
from spmcm.importing.summary import ColumnUse, ImportSummary, LeftOut, tell


def _table_options(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV file or a workbook")
    parser.add_argument("--table", choices=list(TABLES), help="else the file's name")
    pairs_option(parser, "--column", "OURS=THEIRS", "the file's header for a column")
    encoding_option(parser)
    parser.add_argument(
        "--merge", action="store_true", help="add and update rows; else the table is replaced"
    )


def _table(options: Options) -> Case:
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
        warn(with_answer(problem, options))
    uses = [ColumnUse(ours, theirs) for ours, theirs in upload.columns.items()]
    tell(
        ImportSummary(
            Path(options.file).name, uses, [LeftOut("totals and notes", upload.summaries)]
        )
    )
    return case


STEP = ImportStep("table", "read one table into a case", _table, _table_options)
