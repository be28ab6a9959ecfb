"""`spmcm import roads`."""

import spmcm
from spmcm.case.case import Case
from spmcm.cli.importing.options import (
    USUAL_COLUMN,
    ImportStep,
    Options,
    Parser,
    file_options,
    given_options,
    option_number,
    pairs_option,
)
from spmcm.importing.roads.classes import JOIN_M, SPEED_SHARE


def _road_options(parser: Parser) -> None:
    what = "a GIS layer, an OpenStreetMap file, an Overpass reply or OSMnx's GraphML"
    file_options(parser, what, sheets=False)
    for flag, meaning in (
        ("--name", "road names"),
        ("--road-class", "road classes"),
        ("--capacity", "capacities"),
        ("--one-way", "one-way rules"),
        ("--bridge", "yes, or a Hazus class, for a bridge"),
        ("--speed", "speed limits"),
    ):
        parser.add_argument(flag, metavar="COLUMN", help=f"the column of {meaning}{USUAL_COLUMN}")
    parser.add_argument(
        "--join-m",
        metavar="METRES",
        type=float,
        default=JOIN_M,
        help="the join distance: a line that stops this near another meets it (%(default)g)",
    )
    class_options(parser)
    parser.add_argument(
        "--no-crossings",
        dest="join_crossings",
        action="store_false",
        help="lines that cross without a shared point do not meet",
    )


def class_options(parser: Parser) -> None:
    """The assumptions that hold for roads from any source."""
    pairs_option(
        parser, "--class-capacity", "CLASS=CAPACITY", "a truck carries 500; 0 leaves it out"
    )
    parser.add_argument(
        "--speed-share",
        metavar="SHARE",
        type=float,
        default=SPEED_SHARE,
        help="the share of the speed limit that a lorry makes after an earthquake (%(default)g)",
    )


def given_capacities(options: Options) -> dict[str, float]:
    """The capacity that --class-capacity gives each class of road, as a number."""
    return {name: option_number(text, "--class-capacity") for name, text in options.class_capacity}


def _roads(options: Options) -> Case:
    columns = "name road_class capacity one_way bridge speed"
    given = given_options(options, f"crs decimal {columns} join_crossings join_m speed_share")
    return spmcm.import_roads(options.file, capacities=given_capacities(options), **given)


STEP = ImportStep(
    "roads", "start a case from a layer of road lines", _roads, _road_options, takes_case=False
)
