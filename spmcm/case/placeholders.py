"""Which of a case's figures nobody chose: they only let it solve, and must not pass for facts.

A figure stops being a placeholder once it is changed. Nothing is stored, so this also holds for a
case that was saved, or made in the other language.
"""

from collections.abc import Collection
from typing import Literal

from spmcm.case import starter
from spmcm.case.case import Case
from spmcm.i18n import N_, _

Placeholder = Literal["earthquake chances", "impact chances", "damage", "penalties", "fleet"]

_WORDS: dict[Placeholder, str] = {
    "earthquake chances": N_("the earthquakes' chances"),
    "impact chances": N_("the impacts' chances"),
    "damage": N_("the percentages of damage and need"),
    "penalties": N_("the penalties for shortage"),
    "fleet": N_("the fleet"),
}
# The paper gives its eight earthquakes no chances, so the built-in case takes them as equal.
_AVCILAR_CHANCES = {f"ES{number}": 0.125 for number in range(1, 9)}


def placeholders(case: Case, earthquake: str | None = None) -> list[Placeholder]:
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
    kinds = [_(_WORDS[kind]) for kind in placeholders(case, earthquake) if kind not in leaving_out]
    text = _("Still placeholders, not estimates for this district: {figures}.")
    return text.format(figures=", ".join(kinds)) if kinds else ""


def assumed_earthquake_chances(case: Case) -> bool:
    """Whether they are still those of Avcılar or of a new case."""
    # One that is added with no chance, as from shaking, makes the others' no better known.
    chances = {row.id: row.probability for row in case.earthquakes if row.probability}
    starters = {(chance, capacity) for _name, chance, capacity in starter.EARTHQUAKES}
    return chances == _AVCILAR_CHANCES or (
        sorted(chances.values()) == sorted(chance for chance, _capacity in starters)
        and any(_is_starter(row.id) for row in case.earthquakes)
    )


def assumed_impact_chances(case: Case, earthquake: str) -> bool:
    """Whether the earthquake's impacts still have the chances that a new case starts with."""
    chances = case.chances(earthquake)
    columns: list[tuple[float, ...]] = list(zip(*starter.CHANCES, strict=True))
    return any(map(_is_starter, chances)) and tuple(chances.values()) in columns


def _assumed_damage(case: Case, earthquake: str) -> bool:
    row = case.earthquake[earthquake]
    impacts = [case.impact[impact] for impact in case.chances(earthquake) if impact in case.impact]
    first = {capacity for _name, _chance, capacity in starter.EARTHQUAKES}
    later = {(capacity, demand) for _name, capacity, demand in starter.IMPACTS}
    return (_is_starter(row.id) and row.capacity_pct in first) or any(
        _is_starter(one.id) and (one.capacity_pct, one.demand_pct) in later for one in impacts
    )


def _assumed_penalties(case: Case) -> bool:
    penalties = {penalty for _name, penalty, _unit in starter.COMMODITIES}
    needed = {row.commodity for row in case.demand if row.shortage_cost is None}
    return any(
        row.id in needed and row.shortage_cost in penalties and row.shift_cost == starter.SHIFT_COST
        for row in case.commodities
    )


def _assumed_fleet(case: Case) -> bool:
    return bool(case.fleet) and any(row in case.fleet for row in starter.starter_fleet(case))


def _is_starter(scenario: str) -> bool:
    return scenario in starter.scenario_ids()
