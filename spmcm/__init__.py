"""Plan earthquake relief transport under uncertainty.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spmcm.analysis.preparation.appraisal import appraise as appraise
    from spmcm.analysis.preparation.planning import prepare as prepare
    from spmcm.analysis.preparation.result import Preparation as Preparation
    from spmcm.analysis.replanning import Replan as Replan
    from spmcm.analysis.replanning import add_reports as add_reports
    from spmcm.analysis.replanning import replan as replan
    from spmcm.analysis.retest import retest as retest
    from spmcm.analysis.simulation import simulate as simulate
    from spmcm.api import build_model as build_model
    from spmcm.api import solve as solve
    from spmcm.api import solve_model as solve_model
    from spmcm.api import study as study
    from spmcm.case.case import Case as Case
    from spmcm.case.checks import check as check
    from spmcm.case.rows import Arc as Arc
    from spmcm.case.rows import ArcRule as ArcRule
    from spmcm.case.rows import Commodity as Commodity
    from spmcm.case.rows import Demand as Demand
    from spmcm.case.rows import Depot as Depot
    from spmcm.case.rows import Earthquake as Earthquake
    from spmcm.case.rows import Exposure as Exposure
    from spmcm.case.rows import FieldReport as FieldReport
    from spmcm.case.rows import Fleet as Fleet
    from spmcm.case.rows import Impact as Impact
    from spmcm.case.rows import LogEntry as LogEntry
    from spmcm.case.rows import Mode as Mode
    from spmcm.case.rows import Node as Node
    from spmcm.case.rows import Override as Override
    from spmcm.case.rows import Probability as Probability
    from spmcm.case.rows import Supply as Supply
    from spmcm.errors import CaseError as CaseError
    from spmcm.errors import Problem as Problem
    from spmcm.errors import SolverError as SolverError
    from spmcm.exports.export import export as export
    from spmcm.files.load import load as load
    from spmcm.files.save import save as save
    from spmcm.importing.api import add_backdrop as add_backdrop
    from spmcm.importing.api import add_demand as add_demand
    from spmcm.importing.api import add_disasters as add_disasters
    from spmcm.importing.api import add_flights as add_flights
    from spmcm.importing.api import add_people as add_people
    from spmcm.importing.api import add_shaking as add_shaking
    from spmcm.importing.api import add_sites as add_sites
    from spmcm.importing.api import add_stock as add_stock
    from spmcm.importing.api import fetch_roads as fetch_roads
    from spmcm.importing.api import generate_impacts as generate_impacts
    from spmcm.importing.api import import_distances as import_distances
    from spmcm.importing.api import import_roads as import_roads
    from spmcm.model.plan import Plan as Plan
    from spmcm.model.plan import Result as Result
    from spmcm.operation.books import status as status
    from spmcm.timetable.api import dispatch as dispatch
    from spmcm.timetable.timetable import Timetable as Timetable

_ROW_TYPES = (
    "Arc",
    "ArcRule",
    "Commodity",
    "Demand",
    "Depot",
    "Earthquake",
    "Exposure",
    "FieldReport",
    "Fleet",
    "Impact",
    "LogEntry",
    "Mode",
    "Node",
    "Override",
    "Probability",
    "Supply",
)
# Each public name and its module. The libraries behind them are slow to import, so a name is
# fetched when it is first used.
_HOMES = {
    **dict.fromkeys(_ROW_TYPES, "case.rows"),
    "Case": "case.case",
    "CaseError": "errors",
    "Plan": "model.plan",
    "Preparation": "analysis.preparation.result",
    "Problem": "errors",
    "Result": "model.plan",
    "SolverError": "errors",
    "Timetable": "timetable.timetable",
    "add_backdrop": "importing.api",
    "add_demand": "importing.api",
    "add_disasters": "importing.api",
    "add_flights": "importing.api",
    "add_people": "importing.api",
    "add_shaking": "importing.api",
    "add_sites": "importing.api",
    "add_stock": "importing.api",
    "appraise": "analysis.preparation.appraisal",
    "build_model": "api",
    "check": "case.checks",
    "dispatch": "timetable.api",
    "export": "exports.export",
    "fetch_roads": "importing.api",
    "generate_impacts": "importing.api",
    "import_distances": "importing.api",
    "import_roads": "importing.api",
    "load": "files.load",
    "prepare": "analysis.preparation.planning",
    "add_reports": "analysis.replanning",
    "replan": "analysis.replanning",
    "Replan": "analysis.replanning",
    "retest": "analysis.retest",
    "save": "files.save",
    "simulate": "analysis.simulation",
    "solve": "api",
    "solve_model": "api",
    "status": "operation.books",
    "study": "api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"spmcm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
