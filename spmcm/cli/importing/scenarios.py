"""The steps that make scenarios: `spmcm import impacts`, `disasters`, `people` and `shaking`."""

import argparse

import spmcm
from spmcm.case.case import Case
from spmcm.case.cells import BadCell, parse_number
from spmcm.cli.common import open_case
from spmcm.cli.importing.options import (
    USUAL_COLUMN,
    ImportStep,
    Options,
    Parser,
    add_double_count_options,
    add_file_options,
    add_pairs_option,
    add_unit_option,
    import_arguments,
    parse_amounts,
    parse_option_number,
)
from spmcm.hazard.random_impacts import RandomImpactSettings


def _add_impact_options(parser: Parser) -> None:
    parser.add_argument(
        "--count", type=int, default=RandomImpactSettings.count, help="(%(default)s)"
    )
    parser.add_argument(
        "--severity",
        metavar=("LOW", "HIGH"),
        type=float,
        nargs=2,
        default=RandomImpactSettings.severity,
        help="0.3 leaves 70%% of every capacity and raises demand to 130%% %(default)s",
    )
    parser.add_argument(
        "--closure",
        type=float,
        default=RandomImpactSettings.closure,
        help="the chance that a road is closed in an impact (%(default)s)",
    )
    parser.add_argument("--seed", type=int, default=RandomImpactSettings.seed, help="(%(default)s)")
    parser.add_argument("--earthquake", metavar="ID", help="only for this earthquake")


def _generate_impacts(options: Options) -> Case:
    return spmcm.generate_impacts(
        open_case(options),
        options.count,
        severity=tuple(options.severity),
        closure=options.closure,
        seed=options.seed,
        earthquake=options.earthquake,
    )


def _add_disaster_options(parser: Parser) -> None:
    add_file_options(
        parser, "a table with a row for each site that each disaster struck", crs=False
    )
    add_pairs_option(parser, "--amount", "COMMODITY=HOW", "HOW is a number, COLUMN or COLUMN*RATE")
    parser.add_argument("--event", metavar="COLUMN", help="the one that names the disaster")
    parser.add_argument(
        "--by-date",
        action=argparse.BooleanOptionalAction,
        help="rows over 30 days apart are different disasters; else only if --event holds kinds",
    )
    add_unit_option(parser)
    add_double_count_options(parser, repeats=False)
    parser.add_argument("--key", metavar="COLUMN", help="else the one that names the most sites")
    parser.add_argument(
        "--skip-unsettled", action="store_true", help="leave out rows that name no site, or several"
    )


def _import_disasters(options: Options) -> Case:
    given = import_arguments(options, "decimal event key skip_unsettled by_date")
    return spmcm.add_disasters(open_case(options), options.file, parse_amounts(options), **given)


def _add_people_options(parser: Parser) -> None:
    add_file_options(parser, "a layer of polygons or points, or a CSV file or workbook")
    for flag, meaning in (("--people", "head counts"), ("--vulnerability", "classes, A to F")):
        parser.add_argument(flag, metavar="COLUMN", help=f"the column of {meaning}{USUAL_COLUMN}")
    parser.add_argument(
        "--buildings",
        metavar="[CLASS=]COLUMN",
        action="append",
        help="the column that counts buildings, or those of one class; may be repeated",
    )
    add_double_count_options(parser)
    add_pairs_option(parser, "--per-person", "COMMODITY=AMOUNT", "what one displaced person needs")
    parser.add_argument(
        "--key", metavar="COLUMN", default="", help="match rows to sites by this name or id"
    )
    parser.add_argument(
        "--skip-unsettled", action="store_true", help="leave out unmatched and repeated names"
    )
    parser.add_argument(
        "--within-km", metavar="KM", type=float, help="leave out places further from the case (1)"
    )


def _import_people(options: Options) -> Case:
    given = import_arguments(options, "crs decimal people vulnerability key skip_unsettled")
    if options.within_km is not None:
        given["within_km"] = options.within_km
    if options.buildings:
        parts = (text.rpartition("=") for text in options.buildings)
        given["buildings"] = {kind.strip(): name.strip() for kind, _sign, name in parts if name}
    needs = {name: parse_option_number(text, "--per-person") for name, text in options.per_person}
    return spmcm.add_people(open_case(options), options.file, per_person=needs, **given)


def _parse_small_number(text: str) -> float:
    """Parse a number with a decimal point or comma. None of these figures has thousands."""
    try:
        return parse_number(text, None, thousands=False)
    except BadCell:
        raise argparse.ArgumentTypeError(f'"{text}" is not a number') from None


def _add_shaking_options(parser: Parser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help="a ShakeMap grid, zipped or not, or intensities at points or in zones",
    )
    parser.add_argument(
        "--earthquake", metavar="ID", required=True, help="is added, or has its impacts replaced"
    )
    parser.add_argument("--magnitude", metavar="M", type=_parse_small_number, help="from 4 to 8")
    parser.add_argument(
        "--at",
        metavar=("LON", "LAT"),
        type=_parse_small_number,
        nargs=2,
        help="the epicentre, or one end of the fault",
    )
    parser.add_argument(
        "--to",
        metavar="LON LAT",
        type=_parse_small_number,
        nargs="+",
        action="extend",
        default=[],
        help="further points, which make it a fault; may be repeated",
    )
    parser.add_argument(
        "--depth",
        metavar="KM",
        type=_parse_small_number,
        help="of the hypocentre, or the fault's top",
    )
    parser.add_argument("--uncertainty", metavar="FILE", help="the ShakeMap's uncertainty.xml")
    parser.add_argument("--intensity", metavar="COLUMN", default="", help="if several could be")
    parser.add_argument("--count", metavar="N", type=int, help="how many impacts (50)")
    parser.add_argument("--seed", metavar="S", type=int, help="(1)")
    parser.add_argument("--only", action="store_true", help="remove the other earthquakes")


def _import_shaking(options: Options) -> Case:
    from spmcm.hazard.listing import caution, saturation_note
    from spmcm.hazard.provenance import source_of_earthquake
    from spmcm.hazard.severity import representative_impacts

    names = ("earthquake", "magnitude", "at", "to", "depth", "uncertainty", "count", "seed", "only")
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    given |= {"decimal": options.decimal, "intensity": options.intensity}
    case = spmcm.add_shaking(open_case(options), options.file, **given)
    for impact in representative_impacts(case, options.earthquake.strip()):
        print(f"{impact}  {case.impact[impact].name}")
    source = source_of_earthquake(case, options.earthquake.strip())
    print(f"{caution()} {saturation_note(case, source)}".strip())
    return case


STEPS = (
    ImportStep(
        "impacts", "generate impacts with road closures", _generate_impacts, _add_impact_options
    ),
    ImportStep(
        "disasters",
        "replace the scenarios with past disasters",
        _import_disasters,
        _add_disaster_options,
    ),
    ImportStep(
        "people",
        "share people and buildings among the sites, for shaking",
        _import_people,
        _add_people_options,
    ),
    ImportStep(
        "shaking",
        "draw an earthquake's impacts from a ShakeMap, or from a magnitude and a place",
        _import_shaking,
        _add_shaking_options,
    ),
)
