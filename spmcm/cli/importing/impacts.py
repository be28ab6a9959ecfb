"""`spmcm import impacts`."""

import spmcm
from spmcm.case.case import Case
from spmcm.case.impact_generator import Recipe
from spmcm.cli.common import open_case
from spmcm.cli.importing.options import ImportStep, Options, Parser


def _impact_options(parser: Parser) -> None:
    parser.add_argument("--count", type=int, default=Recipe.count, help="(%(default)s)")
    parser.add_argument(
        "--severity",
        metavar=("LOW", "HIGH"),
        type=float,
        nargs=2,
        default=Recipe.severity,
        help="0.3 leaves 70%% of every capacity and raises demand to 130%% %(default)s",
    )
    parser.add_argument(
        "--closure",
        type=float,
        default=Recipe.closure,
        help="the chance that a road is closed in an impact (%(default)s)",
    )
    parser.add_argument("--seed", type=int, default=Recipe.seed, help="(%(default)s)")
    parser.add_argument("--earthquake", metavar="ID", help="only for this earthquake")


def _impacts(options: Options) -> Case:
    return spmcm.generate_impacts(
        open_case(options),
        options.count,
        severity=tuple(options.severity),
        closure=options.closure,
        seed=options.seed,
        earthquake=options.earthquake,
    )


STEP = ImportStep("impacts", "generate impacts with road closures", _impacts, _impact_options)
