"""What a new case starts with, so that it solves before the planner has typed a figure.

A load unit is a parcel of 20 kg, and the unit of cost is carrying it one kilometre by truck.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import Edit, put
from spmcm.case.placeholders import (
    CHANCES,
    COMMODITIES,
    EARTHQUAKES,
    IMPACTS,
    LOADS_A_TRUCK,
    SHIFT_COST,
    TRUCK_ID,
    starter_fleet,
)
from spmcm.case.rows import Arc, Commodity, Earthquake, Impact, Mode, Node, Probability
from spmcm.case.text.wording import load_text
from spmcm.i18n import _

TRUCK = Mode(TRUCK_ID, cost_per_km=1.0, payload=500.0, speed_kmh=25.0, load_minutes=20.0)
HELICOPTER = Mode(
    "helicopter", cost_per_km=10.0, payload=120.0, speed_kmh=150.0, load_minutes=10.0, flies=True
)
FLIGHT_CAPACITY = 1200.0  # ten helicopter loads
WITHIN_KM = 10.0  # a place further than this from every road belongs to another district

# The road class of the line from a site to its road.
ACCESS = "site access"
# That of an arc from a distance table, which is drawn straight and is no road.
JOURNEY = "from a table"


def is_access(arc: Arc) -> bool:
    """Whether the arc is the straight line from a site to its road, and so no road itself."""
    return arc.road_class == ACCESS


def starter_case(name: str, nodes: Iterable[Node], arcs: Iterable[Arc]) -> Case:
    """A case on these roads, with default modes, commodities and scenarios and no sites yet."""
    commodities = tuple(
        Commodity(_(word), shortage_cost=penalty, shift_cost=SHIFT_COST, unit=_(unit))
        for word, penalty, unit in COMMODITIES
    )
    earthquakes = tuple(Earthquake(_(word), chance, left) for word, chance, left in EARTHQUAKES)
    impacts = tuple(Impact(_(word), left, need) for word, left, need in IMPACTS)
    return Case(
        nodes=tuple(nodes),
        arcs=tuple(arcs),
        modes=(TRUCK, HELICOPTER),
        commodities=commodities,
        earthquakes=earthquakes,
        impacts=impacts,
        probabilities=tuple(
            Probability(impact.id, earthquake.id, chance)
            for impact, chances in zip(impacts, CHANCES, strict=True)
            for earthquake, chance in zip(earthquakes, chances, strict=True)
        ),
        name=name,
    )


def with_starter_fleet(case: Case, edit: Edit) -> tuple[Edit, list[str]]:
    """Add the starter fleet to an edit that gives a new case its first stock.

    Returns the edit and any note for the planner. The trucks limit no plan until a stage has hours.
    """
    fleet = [] if case.supply or case.fleet else starter_fleet(edit.apply(case))
    if not fleet:
        return edit, []
    edit = replace(edit, changes=(*edit.changes, *put(case, fleet)))
    return edit, [fleet_note(edit.apply(case))]


def fleet_note(case: Case) -> str:
    """What was assumed about the trucks that a new case was given."""
    truck = case.mode[TRUCK.id]
    return _(
        "Assumed fleet: {count} trucks, based at the depots, one for every {loads} loads of stock. "
        "Each carries {payload}, loads in {minutes} minutes and makes {speed} km/h "
        "where a road has no speed. Put in your own under Fleet and Modes. It limits the plan "
        "once earthquakes or impacts have hours."
    ).format(
        count=i18n.number(sum(row.count for row in case.fleet)),
        loads=LOADS_A_TRUCK,
        payload=load_text(case, truck.payload or 0),
        minutes=i18n.amount(truck.load_minutes),
        speed=i18n.amount(truck.speed_kmh or 0),
    )


def sites_without_amounts(case: Case) -> list[str]:
    """The snapped sites, other than helipads, that have neither stock nor demand yet."""
    with_amounts = {row.node for row in case.supply} | {row.node for row in case.demand}
    snapped = (case.node[arc.source] for arc in case.arcs if is_access(arc))
    return [n.id for n in snapped if n.id not in with_amounts and not n.mode_shift]


def sites_in_need(case: Case) -> list[str]:
    """The nodes that people can turn to, whether or not their demand is known yet."""
    known = (row.node for rows in (case.demand, case.exposure) for row in rows)
    return list(dict.fromkeys([*known, *sites_without_amounts(case)]))


def lacks(case: Case) -> Literal["sites", "demand", "shaking", "stock", ""]:
    """The first thing that the case needs before its plan moves anything; empty if nothing."""
    in_impacts = (row.value for row in case.overrides if row.kind == "demand")
    if not any(row.amount for row in case.demand) and not any(in_impacts):
        if case.exposure:
            return "shaking"
        # A table of distances brings its places with it.
        has_places = any(arc.road_class == JOURNEY for arc in case.arcs)
        return "demand" if has_places or sites_in_need(case) else "sites"
    return "" if any(row.amount for row in case.supply) else "stock"


def next_step(case: Case) -> str:
    """What the planner should do about what the case `lacks`; empty if it lacks nothing."""
    return {
        "sites": _("Nobody needs anything yet. Add sites in need on the District page."),
        "demand": _(
            "The sites have no demand yet. On the District page, bring a demand table, or their "
            "people under More."
        ),
        "shaking": _(
            "The sites have people, but no demand yet. Draw an earthquake's shaking on the "
            "Scenarios page."
        ),
        "stock": _("There is no stock to send yet. Add depots on the District page."),
        "": "",
    }[lacks(case)]
