"""The row of an operation's log. docs/operation-log.md explains each kind."""

from dataclasses import dataclass
from typing import Annotated

from spmcm.case.rows.base import ColumnSpec, Id, Row
from spmcm.case.rows.scenarios import ROAD_STATES
from spmcm.i18n import N_

# The kinds of row that put cargo on its way.
CONSIGNMENT_KINDS = ("sent", "promised", "ordered")
LOG_KINDS = (
    *("start", *ROAD_STATES, "people", "need", "stock", "vehicles", "out", "back"),
    *("promised", "sent", "received", "cancelled", "withdrawn"),
    *("camp", "changed", "waybill", "ordered"),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class LogEntry(Row):
    """One thing that happened in an operation. It is never altered: another row corrects it."""

    # No column has `refers_to`. A row may name what an earlier row added to the case, and an edit
    # that removes a site must not remove its history.
    id: Id
    time: Annotated[
        str,
        ColumnSpec(N_("Time"), N_("When it happened, such as 2026-02-06 14:20."), form="time"),
    ]
    source: Annotated[str, ColumnSpec(N_("Reported by"), N_("Who saw it, or sent word."))] = ""
    kind: Annotated[str, ColumnSpec(N_("Kind"), N_("What happened."), choices=LOG_KINDS)]
    target: Annotated[
        str,
        ColumnSpec(
            N_("Target"), N_("The earthquake, arc, node, fleet or vehicle that it is about.")
        ),
    ] = ""
    commodity: Annotated[str, ColumnSpec(N_("Commodity"), N_("The id of a commodity."))] = ""
    amount: Annotated[
        float | None, ColumnSpec(N_("Amount"), N_("Of the commodity, or of people or vehicles."))
    ] = None
    capacity_pct: Annotated[
        float | None,
        ColumnSpec(
            N_("Capacity"),
            N_("The share of its capacity that a restricted road has left. Blank is 50."),
            "%",
            maximum=100,
        ),
    ] = None
    to: Annotated[str, ColumnSpec(N_("To"), N_("The node that the cargo is going to."))] = ""
    due: Annotated[
        str,
        ColumnSpec(N_("Due"), N_("When the cargo should arrive, or the road reopen."), form="time"),
    ] = ""
    ref: Annotated[
        str, ColumnSpec(N_("Refers to"), N_("The id of the row that sent, promised or ordered it."))
    ] = ""
    corrects: Annotated[
        str, ColumnSpec(N_("Corrects"), N_("The id of the row whose place this one takes."))
    ] = ""
    lon: Annotated[
        float | None, ColumnSpec(N_("Longitude"), N_("Degrees east, WGS 84."), "°", -180, 180)
    ] = None
    lat: Annotated[
        float | None, ColumnSpec(N_("Latitude"), N_("Degrees north, WGS 84."), "°", -90, 90)
    ] = None
    note: Annotated[str, ColumnSpec(N_("Note"), N_("Any words. For a new camp, its name."))] = ""
    detail: Annotated[
        str, ColumnSpec(N_("Detail"), N_("Written by spmcm: a waybill, or a change to the case."))
    ] = ""
    recorded: Annotated[
        str, ColumnSpec(N_("Recorded"), N_("When it was entered in the log."), form="time")
    ] = ""
    link: Annotated[
        str, ColumnSpec(N_("Entered through"), N_("The role of the link through which it came."))
    ] = ""
