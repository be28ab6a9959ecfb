"""The steps that start a case on a network: `spmcm import roads`, `osm` and `distances`."""

import spmcm
from spmcm.case.case import Case
from spmcm.cli.importing.options import (
    USUAL_COLUMN,
    ImportStep,
    Options,
    Parser,
    add_file_options,
    add_pairs_option,
    import_arguments,
    parse_option_number,
)
from spmcm.importing.roads.classes import JOIN_M, SPEED_SHARE


def _add_road_options(parser: Parser) -> None:
    what = "a GIS layer, an OpenStreetMap file, an Overpass reply or OSMnx's GraphML"
    add_file_options(parser, what, sheets=False)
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
    _add_class_options(parser)
    parser.add_argument(
        "--no-crossings",
        dest="join_crossings",
        action="store_false",
        help="lines that cross without a shared point do not meet",
    )


def _add_class_options(parser: Parser) -> None:
    """Add the options for the capacities and speeds that are assumed of roads."""
    add_pairs_option(
        parser, "--class-capacity", "CLASS=CAPACITY", "a truck carries 500; 0 leaves it out"
    )
    parser.add_argument(
        "--speed-share",
        metavar="SHARE",
        type=float,
        default=SPEED_SHARE,
        help="the share of the speed limit that a lorry makes after an earthquake (%(default)g)",
    )


def _parse_capacities(options: Options) -> dict[str, float]:
    """The capacity that --class-capacity gives each class of road, as a number."""
    return {
        name: parse_option_number(text, "--class-capacity") for name, text in options.class_capacity
    }


def _import_roads(options: Options) -> Case:
    columns = "name road_class capacity one_way bridge speed"
    given = import_arguments(options, f"crs decimal {columns} join_crossings join_m speed_share")
    return spmcm.import_roads(options.file, capacities=_parse_capacities(options), **given)


def _add_osm_options(parser: Parser) -> None:
    area = parser.add_mutually_exclusive_group(required=True)
    area.add_argument("place", metavar="PLACE", nargs="?", help='such as "Kadıköy, İstanbul"')
    area.add_argument(
        "--box", metavar=("WEST", "SOUTH", "EAST", "NORTH"), type=float, nargs=4, help="in degrees"
    )
    parser.add_argument(
        "--main-roads", action="store_true", help="no side streets, which allows a larger area"
    )
    _add_class_options(parser)
    parser.epilog = "SPMCM_NOMINATIM_URL and SPMCM_OVERPASS_URL name other servers to ask."


def _fetch_roads(options: Options) -> Case:
    return spmcm.fetch_roads(
        options.box or options.place,
        main_roads=options.main_roads,
        capacities=_parse_capacities(options),
        speed_share=options.speed_share,
    )


def _add_distance_options(parser: Parser) -> None:
    add_file_options(parser, "a table with a row for each pair of places, or a grid", sheets=False)
    parser.add_argument(
        "--places",
        metavar="FILE",
        action="append",
        default=[],
        help="the places' positions, unless the table has them; may be repeated",
    )
    for flag, name, meaning in (
        ("--from", "origin", "places to start from"),
        ("--to", "destination", "places to go to"),
        ("--distance", "distance", "distances"),
        ("--time", "time", "travel times"),
    ):
        about = f"the column of {meaning}{USUAL_COLUMN}"
        parser.add_argument(flag, dest=name, metavar="COLUMN", help=about)
    unsaid = "if the header does not say"
    parser.add_argument("--distance-unit", choices=("km", "m", "mi"), default="", help=unsaid)
    parser.add_argument("--time-unit", choices=("h", "min", "s"), default="", help=unsaid)
    parser.add_argument(
        "--cost", choices=("distance", "time"), help="what a plan keeps low; else the distance"
    )
    parser.add_argument(
        "--carry",
        dest="commodities",
        metavar="COMMODITY",
        action="append",
        default=[],
        help="in place of water and food; may be repeated",
    )
    parser.add_argument(
        "--ways-back",
        choices=("empty", "loaded"),
        help="for journeys given one way only; else empty if the table runs from depots to sites",
    )


def _import_distances(options: Options) -> Case:
    columns = "origin destination distance time distance_unit time_unit"
    given = import_arguments(options, f"crs decimal places {columns} cost commodities ways_back")
    return spmcm.import_distances(options.file, **given)


STEPS = (
    ImportStep(
        "roads",
        "start a case from a layer of road lines",
        _import_roads,
        _add_road_options,
        takes_case=False,
    ),
    ImportStep(
        "osm",
        "start a case on roads fetched from OpenStreetMap",
        _fetch_roads,
        _add_osm_options,
        takes_case=False,
    ),
    ImportStep(
        "distances",
        "start a case from a table of distances or times, with no roads",
        _import_distances,
        _add_distance_options,
        takes_case=False,
    ),
)
