"""`spmcm export`: the downloads of the Export page."""

import argparse

from spmcm import i18n
from spmcm.api import chosen_earthquakes
from spmcm.cli.common import (
    Commands,
    add_case_argument,
    add_solve_options,
    open_case,
    solve_options,
    warn_of_scenarios,
)
from spmcm.cli.dispatching import add_start_option
from spmcm.cli.saving import print_save_notes, refuse_own_input, save_case
from spmcm.exports.export import KINDS, export
from spmcm.files.load import load

_HELP = {
    "orders": "a loading list for each depot and a sheet for each vehicle, to print",
    "briefing": "a briefing that opens offline and prints on A4",
    "results": "every figure, as a workbook",
    "geojson": "routes, trips and shortages as GeoJSON",
    "geopackage": "routes, trips and shortages as a GeoPackage",
    "gpx": "the vehicles' trips, for the map on a phone",
    "case": "the case itself; the workbook is also the template",
}
_TIMETABLE_OPTIONS = ("start", "depot", "vehicle", "lists_only")


def add_commands(commands: Commands) -> None:
    """Add `export`, with a word after it for each kind of file that it writes."""
    about = "write orders, a briefing, results or the case"
    kinds = commands.add_parser("export", description=about).add_subparsers(
        title="what to export", metavar="WHAT", required=True
    )
    for name, text in _HELP.items():
        parser = kinds.add_parser(name, help=text, description=text)
        parser.set_defaults(run=_export if name in KINDS else _save, kind=name, base=None)
        add_case_argument(parser)
        out = f"a {KINDS[name].suffixes[0]} file" if name in KINDS else "a folder, .zip or .xlsx"
        parser.add_argument("-o", "--out", required=True, help=out)
        parser.add_argument("--language", choices=list(i18n.LANGUAGES), default="en")
        if name in KINDS:
            _add_plan_options(parser, KINDS[name].one_earthquake)
        if name in KINDS and name != "briefing":
            add_start_option(parser)
        if name in ("orders", "gpx"):
            parser.add_argument("--depot", metavar="ID", help="only this depot and its vehicles")
            parser.add_argument("--vehicle", metavar="ID", help="only this vehicle")
        if name == "orders":
            parser.add_argument("--lists-only", action="store_true", help="no vehicles' sheets")
        if name == "briefing":
            parser.add_argument("--base", metavar="CASE", help="list the changes from this case")


def _add_plan_options(parser: argparse.ArgumentParser, one_earthquake: bool) -> None:
    earthquake = "needed if the case has several" if one_earthquake else "only this earthquake"
    impact = (
        "after these damage reports; else what is sent now"
        if one_earthquake
        else "only this impact"
    )
    parser.add_argument("--earthquake", metavar="ID", help=earthquake)
    parser.add_argument("--impact", metavar="ID", help=impact)
    add_solve_options(parser)


def _save(options: argparse.Namespace) -> None:
    refuse_own_input(options.out, options.case)
    case = open_case(options)
    with i18n.speaking(options.language):
        save_case(case, options.out, options.decimal)
    print(f"Wrote {options.out}")


def _export(options: argparse.Namespace) -> None:
    refuse_own_input(options.out, options.case, options.base)
    case = open_case(options)
    written = export(
        case,
        options.kind,
        options.out,
        earthquake=options.earthquake,
        impact=options.impact,
        base=load(options.base, decimal=options.decimal) if options.base else None,
        language=options.language,
        **{name: given for name, given in vars(options).items() if name in _TIMETABLE_OPTIONS},
        **solve_options(options),
    )
    warn_of_scenarios(case, chosen_earthquakes(case, options.earthquake))
    print_save_notes(written)
    print(f"Wrote {options.out}")
