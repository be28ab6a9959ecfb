"""The rows that describe what may happen, and what is reported to have happened."""

from dataclasses import dataclass
from typing import Annotated

from spmcm.case.rows.base import ColumnSpec, EnglishName, Hours, Id, Name, Row, TurkishName
from spmcm.i18n import N_

ROAD_STATES = ("open", "restricted", "closed")
RESTRICTED_PCT = 50.0


@dataclass(frozen=True, slots=True)
class Earthquake(Row):
    """What is known within minutes. Each earthquake gets a plan of its own."""

    id: Id
    probability: Annotated[
        float,
        ColumnSpec(
            N_("Probability"), N_("Its chance among the earthquakes. They sum to 1."), maximum=1
        ),
    ]
    capacity_pct: Annotated[
        float,
        ColumnSpec(
            N_("Capacity"), N_("The share of every capacity usable for what is sent now."), "%"
        ),
    ] = 100.0
    supply_pct: Annotated[
        float, ColumnSpec(N_("Stock"), N_("The share of every stock that survives."), "%")
    ] = 100.0
    hours: Hours = None
    name: Name = ""
    name_en: EnglishName = ""
    name_tr: TurkishName = ""


@dataclass(frozen=True, slots=True)
class Impact(Row):
    """One thing that the damage reports may say."""

    id: Id
    capacity_pct: Annotated[
        float,
        ColumnSpec(
            N_("Capacity"), N_("The share of every capacity usable after damage reports."), "%"
        ),
    ] = 100.0
    demand_pct: Annotated[
        float, ColumnSpec(N_("Demand"), N_("The need, as a share of the demand table."), "%")
    ] = 100.0
    hours: Hours = None
    name: Name = ""
    name_en: EnglishName = ""
    name_tr: TurkishName = ""


@dataclass(frozen=True, slots=True)
class Probability(Row):
    """One filled cell of the impact × earthquake grid."""

    impact: Annotated[
        str, ColumnSpec(N_("Impact"), N_("The id of an impact."), refers_to="impacts")
    ]
    earthquake: Annotated[
        str, ColumnSpec(N_("Earthquake"), N_("The id of an earthquake."), refers_to="earthquakes")
    ]
    probability: Annotated[
        float,
        ColumnSpec(
            N_("Probability"),
            N_(
                "The chance of the impact after that earthquake; each earthquake's sum to 1. "
                "Blank: the impact does not belong to it. 0: it does, and still gets a plan."
            ),
            maximum=1,
        ),
    ]


@dataclass(frozen=True, slots=True, kw_only=True)
class Override(Row):
    """A capacity, stock or demand that differs in one scenario."""

    kind: Annotated[
        str,
        ColumnSpec(
            N_("Kind"),
            N_("What is replaced: capacity, supply or demand."),
            choices=("capacity", "supply", "demand"),
        ),
    ]
    earthquake: Annotated[
        str,
        ColumnSpec(
            N_("Earthquake"),
            N_("Blank means all of them. A row that names the earthquake wins."),
            refers_to="earthquakes",
        ),
    ] = ""
    impact: Annotated[
        str, ColumnSpec(N_("Impact"), N_("Blank means what is sent now."), refers_to="impacts")
    ] = ""
    target: Annotated[
        str, ColumnSpec(N_("Target"), N_("An arc for a capacity; a node for supply or demand."))
    ]
    commodity: Annotated[
        str,
        ColumnSpec(
            N_("Commodity"),
            N_("For supply and demand only. With a share, blank means all of them."),
            refers_to="commodities",
        ),
    ] = ""
    value: Annotated[
        float | None, ColumnSpec(N_("Value"), N_("Takes the place of the scaled figure."))
    ] = None
    share: Annotated[
        float | None,
        ColumnSpec(
            N_("Share"),
            N_("In place of a value: 0.5 is half the table's figure, whatever the percentage."),
        ),
    ] = None

    def figure(self, in_table: float) -> float:
        """The figure that holds in the scenario.

        `in_table` is the one that it overrides, in the arcs, supply or demand table.
        """
        return in_table * (self.share or 0.0) if self.value is None else self.value


@dataclass(frozen=True, slots=True)
class FieldReport(Row):
    """One fact from the field. It holds in every earthquake and impact, until a later one."""

    time: Annotated[
        str,
        ColumnSpec(
            N_("Time"),
            N_("When it was seen, such as 2026-02-06 14:20. The latest wins."),
            form="time",
        ),
    ]
    source: Annotated[str, ColumnSpec(N_("Reported by"), N_("Who saw it, or sent word."))]
    kind: Annotated[
        str,
        ColumnSpec(
            N_("Kind"),
            N_("A road is open, restricted or closed; a need; a count of stock; vehicles lost."),
            choices=(*ROAD_STATES, "need", "stock", "lost"),
        ),
    ]
    target: Annotated[
        str,
        ColumnSpec(
            N_("Target"), N_("An arc for a road; a node for a need or stock; a fleet for a loss.")
        ),
    ]
    commodity: Annotated[
        str, ColumnSpec(N_("Commodity"), N_("For a need or stock only."), refers_to="commodities")
    ] = ""
    amount: Annotated[
        float | None,
        ColumnSpec(
            N_("Amount"),
            N_("The site's whole need, the stock counted, or the fleet's vehicles lost so far."),
        ),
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

    @property
    def subject(self) -> tuple[str, str, str]:
        """What the report is about. Of the reports with one subject, only the latest counts."""
        return "road" if self.kind in ROAD_STATES else self.kind, self.target, self.commodity

    @property
    def share_left(self) -> float:
        """The share of its undamaged capacity that this report leaves a road."""
        if self.kind != "restricted":
            return float(self.kind == "open")
        return (RESTRICTED_PCT if self.capacity_pct is None else self.capacity_pct) / 100
