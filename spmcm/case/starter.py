"""What a new case starts with, so that it solves before the planner has typed a figure.

A load unit is a parcel of 20 kg, and the unit of cost is carrying it one kilometre by truck.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import Edit, put
from spmcm.case.rows import Arc, Commodity, Earthquake, Fleet, Impact, Mode, Node, Probability
from spmcm.i18n import N_, _

TRUCK = Mode("truck", cost_per_km=1.0, payload=500.0, speed_kmh=25.0, load_minutes=20.0)
HELICOPTER = Mode(
    "helicopter", cost_per_km=10.0, payload=120.0, speed_kmh=150.0, load_minutes=10.0, flies=True
)
LOADS_A_TRUCK = 6  # about a working day in a district
MOST_TRUCKS = 20  # at one depot, since planners write 999,999 for ample stock
FLIGHT_CAPACITY = 1200.0  # ten helicopter loads
WITHIN_KM = 10.0  # a place further than this from every road belongs to another district

# The penalties are far above the cost of any trip, so that nobody is left short to save fuel.
COMMODITIES = ((N_("water"), 2000.0, N_("cans")), (N_("food"), 1000.0, N_("parcels")))
SHIFT_COST = 5.0
# The chance, and the percentage of capacity.
EARTHQUAKES = ((N_("Strong"), 0.7, 90.0), (N_("Major"), 0.3, 70.0))
# The percentages of capacity and of demand.
IMPACTS = ((N_("Light"), 80.0, 70.0), (N_("Heavy"), 50.0, 100.0), (N_("Extreme"), 20.0, 140.0))
# A row an impact, a column an earthquake.
CHANCES = ((0.6, 0.2), (0.3, 0.45), (0.1, 0.35))

# The road class of the line from a site to its road.
ACCESS = "site access"
# That of an arc from a distance table, which is drawn straight and is no road.
JOURNEY = "from a table"


def is_access(arc: Arc) -> bool:
    """Whether it is the straight line from a site to its road, and so no road itself."""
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
    """An edit that brings a new case its first stock also brings it trucks, and says so.

    They limit no plan until a stage is given hours.
    """
    fleet = [] if case.supply or case.fleet else starter_fleet(edit.apply(case))
    if not fleet:
        return edit, []
    edit = replace(edit, changes=(*edit.changes, *put(case, fleet)))
    return edit, [fleet_note(edit.apply(case))]


def starter_fleet(case: Case) -> list[Fleet]:
    """Trucks at each depot, in proportion to its stock."""
    truck = case.mode.get(TRUCK.id)
    if not (truck and truck.payload and truck.speed_kmh):
        return []
    loads: dict[str, float] = defaultdict(float)
    for row in case.supply:
        if row.amount and row.commodity in case.commodity:
            loads[row.node] += row.amount * case.commodity[row.commodity].load / truck.payload
    return [
        Fleet(
            f"{truck.id}-{depot}",
            truck.id,
            depot,
            float(min(MOST_TRUCKS, math.ceil(load / LOADS_A_TRUCK))),
        )
        for depot, load in loads.items()
    ]


@cache
def scenario_ids() -> frozenset[str]:
    """Those of a new case's earthquakes and impacts, in whichever language it was made."""
    ids: set[str] = set()
    for language in i18n.LANGUAGES:
        with i18n.speaking(language):
            ids.update(_(row[0]) for row in (*EARTHQUAKES, *IMPACTS))
    return frozenset(ids)


def fleet_note(case: Case) -> str:
    """What was assumed about the trucks that a new case was given."""
    # Wording asks this module what a placeholder is.
    from spmcm.case.text.wording import load_text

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


def next_step(case: Case) -> str:
    """What the case still lacks before its plan moves anything; empty if nothing."""
    in_impacts = (row.value for row in case.overrides if row.kind == "demand")
    if not any(row.amount for row in case.demand) and not any(in_impacts):
        return _("Nobody needs anything yet. Add sites in need on the District page.")
    if not any(row.amount for row in case.supply):
        return _("There is no stock to send yet. Add depots on the District page.")
    return ""
