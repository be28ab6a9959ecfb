"""The rows of a case. Each column's type, default, bounds and help stand here once."""

from spmcm.case.rows.base import LARGEST, LOAD_UNITS, TRANSLATED_NAMES, ColumnSpec, Row
from spmcm.case.rows.cargo import Commodity, Demand, Depot, Exposure, Supply
from spmcm.case.rows.log import CONSIGNMENT_KINDS, LOG_KINDS, LogEntry
from spmcm.case.rows.network import Arc, ArcRule, Fleet, Mode, Node
from spmcm.case.rows.scenarios import (
    RESTRICTED_PCT,
    ROAD_STATES,
    Earthquake,
    FieldReport,
    Impact,
    Override,
    Probability,
)

__all__ = [
    "CONSIGNMENT_KINDS",
    "LARGEST",
    "LOAD_UNITS",
    "LOG_KINDS",
    "RESTRICTED_PCT",
    "ROAD_STATES",
    "TRANSLATED_NAMES",
    "Arc",
    "ArcRule",
    "ColumnSpec",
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
    "Row",
    "Supply",
]
