"""The assumptions behind an earthquake's impacts, in words for the screen and the briefing."""

from dataclasses import dataclass

import numpy as np

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.geometry import case_projection
from spmcm.case.text.wording import commodity_label, unit_label
from spmcm.hazard.assumptions import (
    ASSUMPTION_SPECS,
    BRIDGE_FRAGILITY,
    DAMAGE_STATES,
    KIND_OF_CLASS,
    assumption_rows,
    assumption_values,
    citation_of,
)
from spmcm.hazard.exposure import (
    bridge_kind,
    debris_assumption,
    hazus_number,
    is_bridge,
    roads_of,
    vulnerability_assumption,
)
from spmcm.hazard.needs import usual_need
from spmcm.hazard.sources import Rupture, ShakingMap, Source
from spmcm.i18n import _

# A large earthquake gives this median intensity about 15 km from its fault.
_NEAR_CEILING = 7.5


@dataclass(frozen=True)
class AssumptionLine:
    """One assumption, as plain text in the reader's language."""

    meaning: str
    value: str
    source: str


def caution() -> str:
    """The one sentence that says how far to trust the estimate."""
    return _("This is a planning estimate, not an engineer's assessment.")


def saturation_note(case: Case, source: Source | None) -> str:
    """A sentence if the intensity equation nears its ceiling somewhere in the case; else empty."""
    if not isinstance(source, Rupture):
        return ""
    projection = case_projection(case)
    km = projection.km([(node.lon, node.lat) for node in case.nodes])
    assumed = assumption_values(case)
    motion = source.motion(projection, km, np.full(len(km), assumed["vs30"]), assumed)
    if motion.intensity.max() < _NEAR_CEILING:
        return ""
    return _(
        "So near the fault, damage and need may be underestimated: the intensity equation tops out "
        "near 8.2 at any magnitude, where 8.6 has been measured. Use a ShakeMap if there is one."
    )


def assumptions_in_use(case: Case, source: Source | None) -> list[str]:
    """The names of the assumptions that bear on this case, and on this source if there is one."""
    assumed, roads = assumption_values(case), roads_of(case)
    bridges = [arc for arc in roads if is_bridge(arc)]
    used = {"closing_chance", "scatter", "correlation_range", "debris_grade"}
    used |= {debris_assumption(arc) for arc in roads if not is_bridge(arc)}
    used |= set(map(vulnerability_assumption, case.exposure)) or {"vulnerability"}
    if case.exposure:
        used.add("displaced_grade")
    if not all(map(hazus_number, bridges)):
        used.add("bridge_class")
    for kind in {bridge_kind(arc, assumed) for arc in bridges}:
        used |= {f"{part}_{state}" for part in (f"HWB{kind}", "left") for state in DAMAGE_STATES}
        used.add("bridge_beta")
    if not isinstance(source, ShakingMap):
        used |= {"vs30"} if bridges else set()
        used |= set() if source and (source.is_fault or source.depth_km is not None) else {"depth"}
    if not isinstance(source, Rupture):
        used |= {name for name in ASSUMPTION_SPECS if name.startswith("map_")}
    return [name for name in ASSUMPTION_SPECS if name in used]


def list_needs(case: Case) -> dict[str, AssumptionLine]:
    """What a person needs of each commodity, as text. Only the usual need has a source."""
    needs = {}
    for row in case.commodities:
        usual, source = usual_need(row) or (None, "")
        meaning = _("Need of one displaced person: {commodity} ({unit})").format(
            commodity=commodity_label(row.id), unit=unit_label(case, row.id)
        )
        value = "" if row.per_person is None else i18n.exact(row.per_person)
        is_usual = usual is not None and usual == row.per_person
        needs[row.id] = AssumptionLine(
            meaning, value, source if is_usual else value and _("assumed")
        )
    return needs


def list_assumptions(case: Case, source: Source) -> list[AssumptionLine]:
    """The method, then every figure that bears on the impacts, each with its source."""
    rows = assumption_rows(case)
    figures = [
        AssumptionLine(
            ASSUMPTION_SPECS[name].label,
            i18n.exact(rows[name].value),
            citation_of(rows[name]) or _("assumed"),
        )
        for name in assumptions_in_use(case, source)
    ]
    needs = [need for need in list_needs(case).values() if need.value and case.exposure]
    return [*list_methods(case, source), *needs, *figures]


def list_methods(case: Case, source: Source | None) -> list[AssumptionLine]:
    """The models and assumptions in use that have no figure to edit."""
    method = []
    if isinstance(source, Rupture):
        method += [
            (_("Intensity from magnitude and distance"), "Allen, Wald and Worden 2012"),
            (_("Acceleration, for a strike-slip fault"), "Akkar, Sandıkkaya and Bommer 2014"),
        ]
    elif source:
        method.append((_("Shaking, interpolated between the map's points"), source.file))
        if source.lacks_acceleration:
            method.append((_("Acceleration from intensity"), "Worden et al. 2012"))
    method += [
        (_("Intensity and acceleration stray from their medians together"), _("assumed")),
        (_("Damage to buildings from intensity"), "RISK-UE"),
    ]
    lines = [AssumptionLine(meaning, "", origin) for meaning, origin in method]
    if raised := [node.amplification for node in case.nodes if node.amplification]:
        span = " – ".join(map(i18n.exact, sorted({min(raised), max(raised)})))
        lines.append(AssumptionLine(_("Added to the intensity at some nodes"), span, _("assumed")))
    return lines


def bridge_note(case: Case) -> str:
    """A sentence on what was assumed for want of data on bridges; empty if nothing was."""
    bridges = list(filter(is_bridge, roads_of(case)))
    if not bridges:
        return _("No road of the case is marked as a bridge.")
    if all(map(hazus_number, bridges)):
        return ""
    number = int(assumption_values(case)["bridge_class"])
    kind = _(BRIDGE_FRAGILITY[KIND_OF_CLASS[number]][1])
    return _("Bridges with no class count as HWB{number}: {kind}.").format(number=number, kind=kind)
