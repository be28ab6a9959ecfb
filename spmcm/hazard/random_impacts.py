"""Random impacts from a severity range, a chance of closure and a seed, without shaking."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.edits import Edit, diff_cases
from spmcm.case.ids import free_ids
from spmcm.case.rows import Impact, Override, Probability
from spmcm.case.stage import SEND_NOW
from spmcm.case.starter import is_access
from spmcm.case.vehicles import flies
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _

MOST_IMPACTS = 2_000


@dataclass(frozen=True)
class RandomImpactSettings:
    """How to draw random impacts. A severity of 0.3 means 70% capacity and 130% demand."""

    count: int = 20
    severity: tuple[float, float] = (0.1, 0.8)
    # For each road in each impact.
    closure: float = 0.02
    seed: int = 1


def draw_random_impacts(
    case: Case, recipe: RandomImpactSettings, earthquake: str | None = None
) -> Edit:
    """The edit that replaces the impacts of one earthquake, or of all, with equally likely ones."""
    roads = sorted(
        arc.id
        for arc in case.arcs
        if arc.capacity and not flies(case, arc.mode) and not is_access(arc)
    )
    if problems := list(_check_settings(case, recipe, earthquake, len(roads))):
        raise CaseError(problems)
    earthquakes = [earthquake] if earthquake else list(case.earthquake)
    before, case = case, _without_shaking(case, earthquakes)
    cells = [cell for cell in case.probabilities if cell.earthquake not in earthquakes]
    kept = {SEND_NOW, *(cell.impact for cell in cells)}
    impacts = [impact for impact in case.impacts if impact.id in kept]
    overrides = [
        row
        for row in case.overrides
        if row.impact in kept and not (row.impact and row.earthquake in earthquakes)
    ]
    names = free_ids(lambda number: f"G{number:0{len(str(recipe.count))}}", kept)
    # Only `random()` is promised to give the same numbers in every release of Python.
    draw = random.Random(recipe.seed).random
    low, high = recipe.severity
    for index, name in enumerate(islice(names, recipe.count)):
        # One from each equal slice of the range, so that even a few impacts cover it.
        severity = 100 * (low + (high - low) * (index + draw()) / recipe.count)
        impacts.append(Impact(name, round(100 - severity, 1), round(100 + severity, 1)))
        cells += [Probability(name, one, 1 / recipe.count) for one in earthquakes]
        overrides += [
            Override(kind="capacity", impact=name, target=road, value=0.0)
            for road in roads
            if draw() < recipe.closure
        ]
    after = replace(
        case, impacts=tuple(impacts), probabilities=tuple(cells), overrides=tuple(overrides)
    )
    title = N_("Generated impacts ({count} in all) with seed {seed}")
    details: dict[str, str | float] = {"count": recipe.count, "seed": str(recipe.seed)}
    return Edit(tuple(diff_cases(before, after)), title, details)


def _without_shaking(case: Case, earthquakes: list[str]) -> Case:
    """Remove what these earthquakes got from shaking: its source, names and capacity shares."""
    shaken = {row.earthquake: row for row in case.shaking if row.earthquake in earthquakes}
    return replace(
        case,
        earthquakes=tuple(
            replace(row, name="", name_en="", name_tr="")
            if row.id in shaken and shaken[row.id].gave_name(row.name)
            else row
            for row in case.earthquakes
        ),
        shaking=tuple(row for row in case.shaking if row.earthquake not in shaken),
        intensities=tuple(row for row in case.intensities if row.earthquake not in shaken),
        overrides=tuple(
            row
            for row in case.overrides
            if not (row.earthquake in shaken and row.kind == "capacity" and row.share is not None)
        ),
    )


def _check_settings(
    case: Case, recipe: RandomImpactSettings, earthquake: str | None, roads: int
) -> Iterator[Problem]:
    low, high = recipe.severity
    if earthquake and earthquake not in case.earthquake:
        remedy = _("Choose one of: {choices}.").format(choices=", ".join(case.earthquake))
        yield Problem(_("The case has no such earthquake."), remedy, value=earthquake)
    if not 1 <= recipe.count <= MOST_IMPACTS:
        remedy = _("Write a number from {low} to {high}.")
        remedy = remedy.format(low=1, high=i18n.number(MOST_IMPACTS))
        yield Problem(_("The number of impacts is out of range."), remedy, value=str(recipe.count))
    if not 0 <= low <= high <= 1:
        remedy = _("Give two shares from 0 to 1 (100%), the smaller first.")
        yield Problem(_("The severity is out of range."), remedy, value=f"{low:g} {high:g}")
    if not 0 <= recipe.closure <= 1:
        cause = _("The chance of closure is out of range.")
        yield Problem(cause, _("Give a share from 0 to 1 (100%)."), value=f"{recipe.closure:g}")
    elif (closures := recipe.count * roads * recipe.closure) > limits.MOST_ROWS:
        cause = _("This would make about {count} closures, and the limit is {limit}.").format(
            count=i18n.number(closures), limit=i18n.number(limits.MOST_ROWS)
        )
        yield Problem(cause, _("Ask for fewer impacts, or a smaller chance of closure."))
