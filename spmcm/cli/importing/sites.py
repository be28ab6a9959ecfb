"""The steps that put sites, their stock and demand, flights and a backdrop on a network."""

from typing import Any

import spmcm
from spmcm.case.case import Case
from spmcm.case.starter import FLIGHT_CAPACITY, WITHIN_KM
from spmcm.cli.common import open_case, warn
from spmcm.cli.importing.options import (
    USUAL_COLUMN,
    ImportStep,
    Options,
    Parser,
    add_amount_options,
    add_file_options,
    add_pairs_option,
    import_arguments,
    parse_amounts,
    parse_option_number,
)


def _add_site_options(parser: Parser) -> None:
    add_file_options(parser, "a layer of points or polygons, or a CSV file or workbook")
    parser.add_argument("--role", required=True, choices=("need", "depot", "helipad"))
    add_amount_options(parser)
    for flag, meaning in (
        ("--name", "names"),
        ("--lon", "longitudes, or of whole positions"),
        ("--lat", "latitudes"),
    ):
        parser.add_argument(flag, metavar="COLUMN", help=f"the column of {meaning}{USUAL_COLUMN}")
    parser.add_argument("--id", metavar="COLUMN", default="", help="else ids are made up")
    parser.add_argument(
        "--within-km",
        metavar="KM",
        type=float,
        default=WITHIN_KM,
        help="leave out places further from every road (%(default)g)",
    )


def _import_sites(options: Options) -> Case:
    given = import_arguments(options, "crs decimal name id lon lat within_km only commodity")
    given["items"] = dict(options.item)
    case = open_case(options)
    return spmcm.add_sites(case, options.file, options.role, parse_amounts(options), **given)


def _invent_trial_sites(options: Options) -> Case:
    from spmcm.importing.sites.build import propose_trial_sites

    case = open_case(options)
    proposal = propose_trial_sites(case)
    for warning in proposal.warnings:
        warn(warning)
    return proposal.edit.apply(case)


def _add_join_options(parser: Parser) -> None:
    """Add the options of a step that matches a table's rows to sites."""
    add_file_options(parser, "a CSV file, a workbook or a GIS layer", crs=False)
    add_amount_options(parser)
    parser.add_argument("--key", metavar="COLUMN", help="else the one that names the most sites")
    add_pairs_option(
        parser, "--settle", "ROW=SITE", "the site's id for a row number; ROW= leaves it out"
    )
    parser.add_argument(
        "--skip-unsettled", action="store_true", help="leave out unmatched and repeated names"
    )
    parser.add_argument("--add-up", action="store_true", help="add up rows that name one site")


def _join_arguments(options: Options) -> dict[str, Any]:
    """Keyword arguments from the options of `_add_join_options`, except for the amounts."""
    settle = {int(parse_option_number(row, "--settle")): site for row, site in options.settle}
    given = import_arguments(options, "decimal key skip_unsettled only add_up commodity")
    return given | {"settle": settle, "items": dict(options.item)}


def _import_demand(options: Options) -> Case:
    case = open_case(options)
    return spmcm.add_demand(case, options.file, parse_amounts(options), **_join_arguments(options))


def _import_stock(options: Options) -> Case:
    case = open_case(options)
    return spmcm.add_stock(case, options.file, parse_amounts(options), **_join_arguments(options))


def _add_flight_options(parser: Parser) -> None:
    parser.add_argument("helipads", metavar="NODE", nargs="+", help="the ids of the helipads")
    parser.add_argument(
        "--capacity", type=float, default=FLIGHT_CAPACITY, help="of each flight (%(default)g)"
    )
    parser.add_argument("--mode", default="", help="else the first mode that flies")


def _add_flights(options: Options) -> Case:
    case = open_case(options)
    return spmcm.add_flights(case, options.helipads, capacity=options.capacity, mode=options.mode)


def _add_backdrop_options(parser: Parser) -> None:
    add_file_options(parser, "a layer of polygons, lines or points", sheets=False)
    parser.add_argument("--kind", default="", choices=("area", "water", "road", "place"))
    parser.add_argument("--name", metavar="COLUMN", help=f"the column of names{USUAL_COLUMN}")
    parser.add_argument("--only", action="store_true", help="remove the present backdrop")


def _import_backdrop(options: Options) -> Case:
    given = import_arguments(options, "crs kind name only")
    return spmcm.add_backdrop(open_case(options), options.file, **given)


STEPS = (
    ImportStep(
        "sites",
        "put depots, sites in need or helipads on the roads",
        _import_sites,
        _add_site_options,
    ),
    ImportStep("trial-sites", "invent a few sites, to see a plan at once", _invent_trial_sites),
    ImportStep(
        "demand", "join a table to the sites by name or id", _import_demand, _add_join_options
    ),
    ImportStep(
        "stock", "join a table to the depots by name or id", _import_stock, _add_join_options
    ),
    ImportStep(
        "flights", "add a flight between every two helipads", _add_flights, _add_flight_options
    ),
    ImportStep("backdrop", "draw a layer behind the plan", _import_backdrop, _add_backdrop_options),
)
