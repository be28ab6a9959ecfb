"""The rows that describe goods: what they are, who has them and who needs them."""

from dataclasses import dataclass
from typing import Annotated

from spmcm.case.rows.base import LOAD_UNITS, ColumnSpec, CommodityId, Id, NodeId, Row
from spmcm.i18n import N_


@dataclass(frozen=True, slots=True)
class Commodity(Row):
    """A kind of cargo, such as water."""

    id: Id
    shortage_cost: Annotated[
        float, ColumnSpec(N_("Shortage cost"), N_("The penalty for one unit of demand left unmet."))
    ]
    holding_cost: Annotated[
        float,
        ColumnSpec(N_("Holding cost"), N_("The cost of one unit left over at a site with demand.")),
    ] = 0.0
    shift_cost: Annotated[
        float, ColumnSpec(N_("Transfer cost"), N_("The cost of moving one unit to another mode."))
    ] = 0.0
    unit: Annotated[str, ColumnSpec(N_("Unit"), N_("What it is counted in, such as t or kit."))] = (
        ""
    )
    load: Annotated[
        float,
        ColumnSpec(N_("Load"), N_("The capacity that one unit takes."), LOAD_UNITS, positive=True),
    ] = 1.0
    modes: Annotated[
        tuple[str, ...],
        ColumnSpec(
            N_("Modes"),
            N_("The modes that may carry it, such as truck|boat. Blank allows all."),
            refers_to="modes",
        ),
    ] = ()
    per_person: Annotated[
        float | None,
        ColumnSpec(
            N_("Need per person"),
            N_("What one displaced person needs. If blank, shaking leaves its demand alone."),
        ),
    ] = None
    price: Annotated[
        float | None, ColumnSpec(N_("Price"), N_("Of one unit. If blank, it cannot be bought."))
    ] = None
    days: Annotated[
        float | None,
        ColumnSpec(
            N_("Days covered"),
            N_("In an operation, the demand is used up over so many days. Blank is needed once."),
            positive=True,
        ),
    ] = None


@dataclass(frozen=True, slots=True)
class Supply(Row):
    """The stock of one commodity at one node."""

    node: NodeId
    commodity: CommodityId
    amount: Annotated[float, ColumnSpec(N_("Stock"), N_("What is there before the earthquake."))]


@dataclass(frozen=True, slots=True)
class Demand(Row):
    """The need for one commodity at one node."""

    node: NodeId
    commodity: CommodityId
    amount: Annotated[float, ColumnSpec(N_("Demand"), N_("What is needed at 100% demand."))]
    shortage_cost: Annotated[
        float | None,
        ColumnSpec(
            N_("Shortage cost"), N_("This site's priority. If blank, the commodity's penalty.")
        ),
    ] = None


@dataclass(frozen=True, slots=True)
class Depot(Row):
    """A place where stock may be put before an earthquake."""

    node: NodeId
    room: Annotated[
        float | None,
        ColumnSpec(N_("Room"), N_("The most that it can hold. Blank is no limit."), LOAD_UNITS),
    ] = None
    opening_cost: Annotated[
        float,
        ColumnSpec(
            N_("Cost to open"),
            N_("Paid if it comes to hold anything, unless it holds stock today."),
        ),
    ] = 0.0


@dataclass(frozen=True, slots=True)
class Exposure(Row):
    """The people who turn to one site for help, and the kind of buildings that they live in."""

    node: NodeId
    people: Annotated[float, ColumnSpec(N_("People"), N_("How many live in these buildings."))]
    buildings: Annotated[
        float | None, ColumnSpec(N_("Buildings"), N_("How many buildings they live in."))
    ] = None
    vulnerability: Annotated[
        str,
        ColumnSpec(
            N_("Vulnerability"),
            N_("An EMS-98 class from A (weakest) to F, or an index from 0 to 1. Blank is C."),
            form="vulnerability",
        ),
    ] = ""
    name: Annotated[
        str,
        ColumnSpec(
            N_("Name"), N_("Such as the neighbourhood. Rows that are alike get a number here.")
        ),
    ] = ""
