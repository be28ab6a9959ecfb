"""An earthquake's impacts, drawn from its shaking."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import Change, Edit, cascade_changes, diff_cases
from spmcm.case.geometry import case_projection
from spmcm.case.rows import Earthquake, Impact, Override, Probability
from spmcm.case.text.names import name_in_every_language
from spmcm.case.text.wording import commodity_label, join_with_commas, node_label
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.hazard import provenance
from spmcm.hazard.applicability import check_source
from spmcm.hazard.assumptions import assumption_rows, assumption_values
from spmcm.hazard.draws import Draws, draw_damage
from spmcm.hazard.naming import impact_ids, impact_names
from spmcm.hazard.overrides import demand_table, first_stage_overrides, impact_overrides
from spmcm.hazard.random_impacts import MOST_IMPACTS
from spmcm.hazard.sources import ShakingMap, Source
from spmcm.i18n import N_, _

USUAL_COUNT, USUAL_SEED = 50, 1
_LARGEST_SEED = 10**12


@dataclass(frozen=True)
class ShakingRequest:
    """Which earthquake gets impacts, from what, and how many."""

    earthquake: str
    source: Source
    # Whole numbers, which `estimate` checks.
    count: float = USUAL_COUNT
    seed: float = USUAL_SEED
    # Whether every other earthquake is removed.
    only: bool = False


@dataclass(frozen=True)
class DamageEstimate:
    """The damage drawn for a request, for the planner to look at before the case is changed."""

    request: ShakingRequest
    # The request's source as the case will remember it.
    source: Source
    # In order of severity.
    draws: Draws
    warnings: Sequence[Problem]


def estimate_damage(case: Case, request: ShakingRequest) -> DamageEstimate:
    """Draw the damage and need. Raises CaseError for a request or a source that cannot serve."""
    problems = [*_check_request(request), *check_source(case, request.source)]
    if errors := errors_in(problems):
        raise CaseError(errors)
    source = request.source
    if isinstance(source, ShakingMap):
        projection = case_projection(case)
        near = source.crop_to(
            projection, projection.km([(node.lon, node.lat) for node in case.nodes])
        )
        # Through its rows, so that drawing again from the stored map gives the very same.
        source = provenance.map_from_rows(
            provenance.intensity_rows("", near), source.file, source.magnitude
        )
    rng = np.random.default_rng(int(request.seed))
    draws = draw_damage(case, source, int(request.count), rng).sort_by_severity()
    return DamageEstimate(
        request, source, draws, [*problems, *_warn_of_missing_data(case, request)]
    )


def is_current(case: Case, found: DamageEstimate) -> bool:
    """Whether the earthquake's impacts were drawn with this request, from the case as it stands."""
    request, name = found.request, found.request.earthquake
    row = provenance.shaking_of(case, name)
    wanted = provenance.shaking_row(case, name, found.source, request.count, request.seed)
    if row is None or replace(row, extra=(), basis=wanted.basis) != wanted:
        return False
    if not provenance.basis_holds(row.basis, wanted.basis) or provenance.old_curves_note(
        case, name
    ):
        return False
    same_count = len(case.chances(name)) == request.count
    return same_count and provenance.source_of_earthquake(case, name) == found.source


def shaking_edit(case: Case, found: DamageEstimate) -> Edit:
    """The edit that gives the earthquake these impacts, and records where they came from."""
    request, name = found.request, found.request.earthquake
    after = _with_earthquake(case, request)
    demand = demand_table(after, found.draws, alone=len(after.earthquakes) == 1)
    after = _with_first_stage(replace(after, demand=demand), name, found.draws)
    names = partial(impact_names, found.draws)
    after = with_impacts(after, name, found.draws, names, impact_hours(case, name))
    after = replace(after, assumptions=tuple(assumption_rows(case).values()))
    row = provenance.shaking_row(after, name, found.source, request.count, request.seed)
    after = replace(
        after,
        shaking=(*(one for one in after.shaking if one.earthquake != name), row),
        intensities=(
            *(one for one in after.intensities if one.earthquake != name),
            *provenance.intensity_rows(name, found.source),
        ),
    )
    title = N_("Drew the impacts of {earthquake} from its shaking ({count} in all)")
    return Edit(
        tuple(_diff_keeping_impact_order(case, after)),
        title,
        {"earthquake": name, "count": request.count},
    )


def with_impacts(
    case: Case,
    earthquake: str,
    draws: Draws,
    names: Callable[[], Sequence[str]],
    hours: float | None,
) -> Case:
    """The case with these draws, equally likely, in place of the earthquake's impacts.

    Args:
        names: Gives the impacts' names. It is called once in each language.
        hours: The length of each impact's stage, or None for no limit.
    """
    standing = _standing_overrides(case, earthquake)
    case = _without_impacts(case, earthquake)
    ids = impact_ids(earthquake, len(draws), case.impact)
    fixed = {row.target for row in standing}
    drawn = [
        row
        for row in impact_overrides(case, draws, ids)
        if not (row.kind == "capacity" and row.target in fixed)
    ]
    drawn += [replace(row, impact=impact) for impact in ids for row in standing]
    impacts = name_in_every_language([Impact(id, hours=hours) for id in ids], names)
    cells = (Probability(impact, earthquake, 1 / len(ids)) for impact in ids)
    return replace(
        case,
        impacts=(*case.impacts, *impacts),
        probabilities=(*case.probabilities, *cells),
        overrides=(*case.overrides, *drawn),
    )


def impact_hours(case: Case, earthquake: str) -> float | None:
    """The usual length of the second stage: among this earthquake's impacts, or else all."""
    impacts = [case.impact[name] for name in case.chances(earthquake)] or case.impacts
    return Counter(impact.hours for impact in impacts).most_common(1)[0][0] if impacts else None


def _diff_keeping_impact_order(before: Case, after: Case) -> list[Change]:
    """The changes between two cases, keeping the impacts in their order of severity."""
    changes = diff_cases(before, after)
    of_impacts = Edit(tuple(change for change in changes if change.table == "impacts"))
    if of_impacts.apply(before).impacts == after.impacts:
        return changes
    return [
        *(Change(row, None) for row in before.impacts),
        *(Change(None, row) for row in after.impacts),
        *(change for change in changes if change.table != "impacts"),
    ]


def _with_earthquake(case: Case, request: ShakingRequest) -> Case:
    """Add or update the requested earthquake. Its capacity is 100%, as each road gets a share."""
    name = request.earthquake
    hours = case.earthquakes[0].hours if case.earthquakes else None
    row = case.earthquake.get(name) or Earthquake(name, 0.0, hours=hours)
    if request.only:
        others = [one for one in case.earthquakes if one.id != name]
        for other in others:
            case = _without_impacts(case, other.id)
        case = Edit(tuple(cascade_changes(case, [Change(one, None) for one in others]))).apply(case)
    if set(case.earthquake) <= {name}:
        row = replace(row, probability=1.0)
    rows = {
        **case.earthquake,
        name: replace(_name_after_source(case, row, request.source), capacity_pct=100.0),
    }
    return replace(case, earthquakes=tuple(rows.values()))


def _name_after_source(case: Case, row: Earthquake, source: Source) -> Earthquake:
    """Name the earthquake after its source, unless the planner has named it."""
    last = provenance.shaking_of(case, row.id)
    now = provenance.shaking_row(case, row.id, source, 0, 0)
    # Drawing again from the same source keeps the name, which the stored map does not hold.
    if last and (last.magnitude, last.geometry, last.file) == (
        now.magnitude,
        now.geometry,
        now.file,
    ):
        last = None
    if not row.name or (last and last.gave_name(row.name)):
        [row] = name_in_every_language([row], lambda: [provenance.describe_source(source)])
    elif last and last.gave_name(row.name_en or row.name_tr):
        # The planner renamed it in one language, and the other would go on giving the old source.
        row = replace(row, name_en="", name_tr="")
    return row


def _with_first_stage(case: Case, earthquake: str, draws: Draws) -> Case:
    """Add the capacity shares for what is sent now. The planner's own overrides stay."""
    redrawn = provenance.shaking_of(case, earthquake) is not None
    own, kept = set(), []
    for row in case.overrides:
        if row.kind == "capacity" and not row.impact and row.earthquake in ("", earthquake):
            if redrawn and row.earthquake and row.share is not None:
                continue
            own.add(row.target)
        kept.append(row)
    rows = first_stage_overrides(earthquake, draws, assumption_values(case)["closing_chance"] / 100)
    return replace(case, overrides=(*kept, *(row for row in rows if row.target not in own)))


def _standing_overrides(case: Case, earthquake: str) -> list[Override]:
    """The capacities that the planner set in every impact. They are facts, so new impacts keep
    them.
    """
    impacts = case.chances(earthquake)
    if len(impacts) < 2:
        return []
    rows = Counter(
        replace(row, impact="")
        for row in case.overrides
        if row.kind == "capacity" and row.value is not None and row.impact in impacts
        if row.earthquake in ("", earthquake)
    )
    return [row for row, count in rows.items() if count == len(impacts)]


def _without_impacts(case: Case, earthquake: str) -> Case:
    """Remove an earthquake's impacts, except those that another earthquake has too."""
    cells = tuple(cell for cell in case.probabilities if cell.earthquake != earthquake)
    gone = case.chances(earthquake).keys() - {cell.impact for cell in cells}
    return replace(
        case,
        impacts=tuple(impact for impact in case.impacts if impact.id not in gone),
        probabilities=cells,
        overrides=tuple(
            row
            for row in case.overrides
            if row.impact not in gone and not (row.impact and row.earthquake == earthquake)
        ),
    )


def check_count_and_seed(count: float, seed: float) -> Iterator[Problem]:
    """What is wrong with a number of impacts or a seed."""
    between = _("Write a whole number from {low} to {high}.")
    if not (1 <= count <= MOST_IMPACTS and count == int(count)):
        remedy = between.format(low=1, high=i18n.number(MOST_IMPACTS))
        yield Problem(
            _("The number of impacts is out of range."),
            remedy,
            value=f"{count:g}",
            code="impact count",
        )
    if not (0 <= seed <= _LARGEST_SEED and seed == int(seed)):
        remedy = between.format(low=0, high=i18n.number(_LARGEST_SEED))
        yield Problem(
            _("This is out of range."),
            remedy,
            _("Draw number"),
            value=f"{seed:g}",
            code="seed range",
        )


def _check_request(request: ShakingRequest) -> Iterator[Problem]:
    if not request.earthquake.strip():
        yield Problem(_("The earthquake has no id."), _("Give it a short name."), code="no id")
    yield from check_count_and_seed(request.count, request.seed)


def _warn_of_missing_data(case: Case, request: ShakingRequest) -> Iterator[Problem]:
    """Warn of what the estimate leaves unchanged, or assumes, for want of data."""
    doubts = []
    driven = {row.id for row in case.commodities if row.per_person is not None}
    peopled = {row.node for row in case.exposure}
    if not peopled:
        cause = _("The case has no people, so shaking changes its roads and not its demand.")
        doubts.append((cause, _("Add people and buildings.")))
    elif not driven:
        cause = _("No commodity says what a person needs, so demand stays as it is.")
        doubts.append((cause, _("Under Assumptions, give what one person needs.")))
    else:
        if idle := [commodity_label(name) for name in case.commodity if name not in driven]:
            cause = _("Demand stays as it is where one person's need is not given: {names}.")
            doubts.append((cause.format(names=join_with_commas(idle)), ""))
        needy = dict.fromkeys(row.node for row in case.demand if row.amount)
        if empty := [node_label(case, site) for site in needy if site not in peopled]:
            cause = _("These sites have no people, so their demand stays as it is: {names}.")
            doubts.append((cause.format(names=join_with_commas(empty, 3)), ""))
    if request.earthquake not in case.earthquake and case.earthquakes and not request.only:
        cause = _("The new earthquake has probability 0, so that the others keep theirs.")
        doubts.append(
            (cause, _("It gets its own plan; raise that to count it in the overall cost."))
        )
    yield from (Problem(*doubt, severity="warning") for doubt in doubts)
