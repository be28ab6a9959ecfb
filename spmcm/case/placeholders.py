"""The placeholder figures that a new case starts with, and which of them a case still has.

They only let the case solve, and must not pass for facts. A figure stops being a placeholder once
it is changed. They are recognised by value, so this also works for a case that was saved, or made
in the other language.
"""

import math
from collections import defaultdict
from collections.abc import Collection
from functools import cache
from typing import Literal

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.rows import Fleet
from spmcm.i18n import N_, _

Placeholder = Literal["earthquake chances", "impact chances", "damage", "penalties", "fleet"]

TRUCK_ID = "truck"
LOADS_A_TRUCK = 6  # about a working day in a district
MOST_TRUCKS = 20  # at one depot, since planners write 999,999 for ample stock
# The penalties are far above the cost of any trip, so that nobody is left short to save fuel.
COMMODITIES = ((N_("water"), 2000.0, N_("cans")), (N_("food"), 1000.0, N_("parcels")))
SHIFT_COST = 5.0
# The chance, and the percentage of capacity.
EARTHQUAKES = ((N_("Strong"), 0.7, 90.0), (N_("Major"), 0.3, 70.0))
# The percentages of capacity and of demand.
IMPACTS = ((N_("Light"), 80.0, 70.0), (N_("Heavy"), 50.0, 100.0), (N_("Extreme"), 20.0, 140.0))
# A row an impact, a column an earthquake.
CHANCES = ((0.6, 0.2), (0.3, 0.45), (0.1, 0.35))

_WORDS: dict[Placeholder, str] = {
    "earthquake chances": N_("the earthquakes' chances"),
    "impact chances": N_("the impacts' chances"),
    "damage": N_("the percentages of damage and need"),
    "penalties": N_("the penalties for shortage"),
    "fleet": N_("the fleet"),
}
# The paper gives its eight earthquakes no chances, so the built-in case takes them as equal.
_AVCILAR_CHANCES = {f"ES{number}": 0.125 for number in range(1, 9)}


def find_placeholders(case: Case, earthquake: str | None = None) -> list[Placeholder]:
    """The kinds of figure that are still placeholders, in the case or for one earthquake."""
    earthquakes = [earthquake] if earthquake else list(case.earthquake)
    found: dict[Placeholder, bool] = {
        "earthquake chances": assumed_earthquake_chances(case),
        "impact chances": any(assumed_impact_chances(case, one) for one in earthquakes),
        "damage": any(_assumed_damage(case, one) for one in earthquakes),
        "penalties": _assumed_penalties(case),
        "fleet": _assumed_fleet(case),
    }
    return [kind for kind, is_assumed in found.items() if is_assumed]


def placeholder_note(
    case: Case, earthquake: str | None = None, leaving_out: Collection[Placeholder] = ()
) -> str:
    """A sentence that names the placeholders; empty if there are none."""
    kinds = [
        _(_WORDS[kind]) for kind in find_placeholders(case, earthquake) if kind not in leaving_out
    ]
    text = _("Still placeholders, not estimates for this district: {figures}.")
    return text.format(figures=", ".join(kinds)) if kinds else ""


def assumed_earthquake_chances(case: Case) -> bool:
    """Whether the earthquakes' probabilities are still those of Avcılar or of a new case."""
    # One that is added with no chance, as from shaking, makes the others' no better known.
    chances = {row.id: row.probability for row in case.earthquakes if row.probability}
    starters = {(chance, capacity) for _name, chance, capacity in EARTHQUAKES}
    return chances == _AVCILAR_CHANCES or (
        sorted(chances.values()) == sorted(chance for chance, _capacity in starters)
        and any(_is_starter(row.id) for row in case.earthquakes)
    )


def assumed_impact_chances(case: Case, earthquake: str) -> bool:
    """Whether the earthquake's impacts still have the chances that a new case starts with."""
    chances = case.chances(earthquake)
    columns: list[tuple[float, ...]] = list(zip(*CHANCES, strict=True))
    return any(map(_is_starter, chances)) and tuple(chances.values()) in columns


def has_only_placeholder_earthquakes(case: Case) -> bool:
    """Whether the earthquakes and impacts are a new case's, with no figure of the planner's."""
    earthquakes = [(row.probability, row.capacity_pct) for row in case.earthquakes]
    impacts = [(row.capacity_pct, row.demand_pct) for row in case.impacts]
    return (
        earthquakes == [row[1:] for row in EARTHQUAKES]
        and impacts == [row[1:] for row in IMPACTS]
        and all(_is_starter(one) and assumed_impact_chances(case, one) for one in case.earthquake)
        and not any(row.earthquake or row.impact for row in case.overrides)
    )


def starter_fleet(case: Case) -> list[Fleet]:
    """The placeholder fleet: trucks at each depot, in proportion to its stock."""
    truck = case.mode.get(TRUCK_ID)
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
def _starter_scenario_ids() -> frozenset[str]:
    """The ids of a new case's earthquakes and impacts, in every language."""
    ids: set[str] = set()
    for language in i18n.LANGUAGES:
        with i18n.speaking(language):
            ids.update(_(row[0]) for row in (*EARTHQUAKES, *IMPACTS))
    return frozenset(ids)


def _assumed_damage(case: Case, earthquake: str) -> bool:
    row = case.earthquake[earthquake]
    impacts = [case.impact[impact] for impact in case.chances(earthquake) if impact in case.impact]
    first = {capacity for _name, _chance, capacity in EARTHQUAKES}
    later = {(capacity, demand) for _name, capacity, demand in IMPACTS}
    return (_is_starter(row.id) and row.capacity_pct in first) or any(
        _is_starter(one.id) and (one.capacity_pct, one.demand_pct) in later for one in impacts
    )


def _assumed_penalties(case: Case) -> bool:
    penalties = {penalty for _name, penalty, _unit in COMMODITIES}
    needed = {row.commodity for row in case.demand if row.shortage_cost is None}
    return any(
        row.id in needed and row.shortage_cost in penalties and row.shift_cost == SHIFT_COST
        for row in case.commodities
    )


def _assumed_fleet(case: Case) -> bool:
    return bool(case.fleet) and any(row in case.fleet for row in starter_fleet(case))


def _is_starter(scenario: str) -> bool:
    return scenario in _starter_scenario_ids()
