"""People and buildings from a table or a layer, shared among the sites in need."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.edits import Edit, diff_cases
from spmcm.case.rows import Exposure
from spmcm.case.schema import TABLES
from spmcm.case.starter import sites_in_need
from spmcm.case.text.wording import join_with_commas, node_label
from spmcm.case.values import value_fault
from spmcm.errors import CaseError, Problem
from spmcm.hazard.needs import describe_needs, with_needs
from spmcm.i18n import N_, _, ngettext
from spmcm.importing.columns import likely_name
from spmcm.importing.layer import Feature, Layer, make_warning, raise_if_any
from spmcm.importing.provenance import with_layer_credit
from spmcm.importing.sites.demand import district_hint, doubt_problem
from spmcm.importing.sites.double_counts import (
    keep_latest,
    keep_latest_at_each_spot,
    without_totals,
)
from spmcm.importing.sites.keys import likely_district, likely_key
from spmcm.importing.sites.matching import match_rows
from spmcm.importing.summary import ColumnUse, LeftOut, Proposal
from spmcm.projection import Array, LocalProjection

# A place further than this from every node belongs to another district.
NEAR_KM = 1.0
# A polygon is shared out by a lattice of this many points a side.
_LATTICE = 24

# For each row that counts: its sites, and the share of it that each gets.
_Shares = dict[int, dict[str, float]]


@dataclass(frozen=True)
class PeopleSettings:
    """How a table of people is read. The text fields name its columns, and "" means none."""

    people: str
    # By vulnerability class, or under "" for all: the column that counts such buildings.
    buildings: Mapping[str, str] = field(default_factory=dict)
    vulnerability: str = ""
    # Names the site, where the rows have no place of their own. "" is the likeliest.
    key: str = ""
    skip_unsettled: bool = False
    within_km: float = NEAR_KM
    # By commodity: what one displaced person needs.
    per_person: Mapping[str, float] = field(default_factory=dict)


def likely_buildings(layer: Layer) -> PeopleSettings:
    """Guess the columns about buildings from their names. That of people is left to be chosen."""
    buildings = layer.likely("buildings", "bina", "bina sayısı")
    return PeopleSettings(
        "",
        {"": buildings} if buildings else {},
        layer.likely("vulnerability", "vulnerability class", "hasar görebilirlik"),
    )


def propose_people(case: Case, layer: Layer, settings: PeopleSettings) -> Proposal:
    """Propose the people and buildings of the sites. Sites that get none keep what they had."""
    if not settings.people:
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(layer.columns, 40))
        cause = _("No column was found that counts people.")
        raise CaseError(Problem(cause, remedy, layer.name, code="which people"))
    uses, kind = _columns_used(settings), settings.vulnerability
    if layer.has_shapes and not settings.key:
        layer = keep_latest_at_each_spot(layer, likely_name(layer), kind, may_add_up=False)
        # At one position, another name may be another spelling or another group of people.
        layer = keep_latest_at_each_spot(layer, "", kind, may_add_up=True)
        layer = without_totals(layer, [settings.people], lambda feature: fold(feature[kind]))
        shares = _share_by_position(case, layer, settings.within_km)
        reason = _("rows with no place, or over {km} km from the case")
    else:
        key = layer.column(settings.key) or likely_key(case, layer)
        layer = keep_latest(layer, lambda f: (fold(f[key]), fold(f[kind])), may_add_up=False)
        layer = without_totals(layer, [settings.people], lambda feature: fold(feature[kind]))
        shares = _share_by_name(case, layer, key, settings)
        uses.insert(0, ColumnUse(_("site"), key))
        reason = _("rows that name no one site")
    elsewhere = len(layer.features) - len(shares)
    counted = replace(layer, features=[f for f in layer.features if f.row in shares])
    heads = zip(counted.features, counted.numbers(settings.people), strict=True)
    blank = [feature.row for feature, people in heads if people is None]
    rows = _exposure(counted, settings, shares)
    if not rows:
        remedy = _("Check that the file covers this district, and its coordinate system.")
        raise CaseError(Problem(_("No row gives a site any people."), remedy, layer.name))
    sites = list(dict.fromkeys(row.node for row in rows))
    kept = [row for row in case.exposure if row.node not in set(sites)]
    after = with_needs(replace(case, exposure=(*kept, *rows)), settings.per_person)
    people = i18n.number(sum(row.people for row in rows))
    text = ngettext(
        "People: {people}, at {sites} site.", "People: {people}, at {sites} sites.", len(sites)
    )
    notes = [text.format(people=people, sites=i18n.number(len(sites)))]
    if after.commodities != case.commodities:
        notes.append(describe_needs(after))
    left = LeftOut(reason.format(km=i18n.exact(settings.within_km)), elsewhere)
    warnings = list(layer.warnings)
    if blank:
        cause = _('These rows have no figure in "{column}", and so give nothing: {rows}.')
        cause = cause.format(column=settings.people, rows=join_with_commas(blank))
        warnings.append(make_warning(cause, table=layer.name, code="blank figure"))
    peopled = {row.node for row in after.exposure}
    if empty := [node_label(case, site) for site in sites_in_need(case) if site not in peopled]:
        warnings.append(
            make_warning(
                _("These sites got no people: {sites}.").format(sites=join_with_commas(empty, 5))
            )
        )
    title = N_("Set the people of sites from {file} ({count} in all)")
    edit = Edit(tuple(diff_cases(case, after)), title, {"file": layer.name, "count": len(sites)})
    edit = with_layer_credit(edit, case, layer)
    return Proposal(edit, warnings, sites, layer.summary(uses, [left], notes))


def share_head_count(case: Case, people: float) -> Edit:
    """The edit that shares a total of people among the sites, by their demand or else evenly."""
    sites = _require_sites(case)
    loads: dict[str, float] = defaultdict(float)
    for row in case.demand:
        loads[row.node] += row.amount * case.commodity[row.commodity].load
    weights = [loads[site] for site in sites]
    weights = weights if all(weights) else [1.0] * len(sites)
    rows = (
        Exposure(site, round(people * weight / sum(weights), 2))
        for site, weight in zip(sites, weights, strict=True)
    )
    after = with_needs(replace(case, exposure=tuple(rows)), {})
    title = N_("Shared {count} people among the sites")
    return Edit(tuple(diff_cases(case, after)), title, {"count": people})


def _require_sites(case: Case) -> list[str]:
    if not (sites := sites_in_need(case)):
        raise CaseError(Problem(_("The case has no sites in need."), _("Add the sites first.")))
    return sites


def _columns_used(settings: PeopleSettings) -> list[ColumnUse]:
    uses = [ColumnUse(_("people"), settings.people)]
    uses += [
        ColumnUse(_("buildings"), column, kind and _("class {name}").format(name=kind))
        for kind, column in settings.buildings.items()
    ]
    if not any(settings.buildings):
        note = "" if settings.vulnerability else _("all buildings count as the default class")
        uses.append(ColumnUse(_("vulnerability"), settings.vulnerability, note))
    return uses


def _share_by_position(case: Case, layer: Layer, within_km: float) -> _Shares:
    """Share each shape among its nearest sites, as if its people were spread evenly over it."""
    sites = _require_sites(case)
    nodes = [(node.lon, node.lat) for node in case.nodes]
    projection = LocalProjection.around(nodes)
    district = shapely.convex_hull(shapely.multipoints(projection.metres(nodes)))
    nearest = KDTree(
        projection.metres([(case.node[site].lon, case.node[site].lat) for site in sites])
    )
    shares = {}
    for feature in (feature for feature in layer.features if feature.shape):
        shape = shapely.transform(feature.shape, projection.metres)
        if shapely.dwithin(shape, district, within_km * 1000):
            counts = Counter(nearest.query(_points_in(shape))[1].tolist())
            shares[feature.row] = {sites[i]: n / counts.total() for i, n in counts.items()}
    return shares


def _points_in(shape: shapely.Geometry) -> Array:
    if shape.area:
        west, south, east, north = shape.bounds
        steps = (np.arange(_LATTICE) + 0.5) / _LATTICE
        x, y = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
        if (inside := shapely.contains_xy(shapely.make_valid(shape), x, y)).any():
            return np.column_stack([x[inside], y[inside]])
    points: Array = shapely.get_coordinates(shape)
    return points


def _share_by_name(case: Case, layer: Layer, key: str, settings: PeopleSettings) -> _Shares:
    """Match rows to sites by name. A site may have a row for each class; namesakes share a row."""
    site_of, unsettled = match_rows(case, layer, key)
    shares = {row: {site: 1.0} for row, site in site_of.items()}
    needy = set(sites_in_need(case))
    claims = Counter((row.candidates, row.feature[settings.vulnerability]) for row in unsettled)
    left = []
    for row in unsettled:
        sites = [site for site in row.candidates if site in needy] or row.candidates
        alone = claims[row.candidates, row.feature[settings.vulnerability]] == 1
        if alone and row.doubt != "unmatched":
            shares[row.feature.row] = dict.fromkeys(sites, 1 / len(sites))
        else:
            left.append(row)
    if left and not settings.skip_unsettled:
        problems = [doubt_problem(case, layer, key, row) for row in left]
        if district := likely_district(case, layer, key):
            problems.insert(0, Problem(district_hint(*district), table=layer.name))
        raise_if_any(problems)
    return shares


def _exposure(layer: Layer, settings: PeopleSettings, shares: _Shares) -> list[Exposure]:
    """The exposure rows. A row's people are divided among its classes as its buildings are."""
    _require_classes(layer, settings)
    counts = {kind: layer.numbers(column) for kind, column in settings.buildings.items()}
    totals: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros(2))
    for index, people in enumerate(layer.numbers(settings.people)):
        if people is None:
            continue
        feature = layer.features[index]
        built = {kind: column[index] or 0.0 for kind, column in counts.items()}
        whole = sum(built.values())
        for kind, buildings in built.items() if whole else [("", 0.0)]:
            figures = np.array([people * (buildings / whole if whole else 1), buildings])
            for site, share in shares[feature.row].items():
                totals[site, _class_of(kind, feature, settings)] += figures * share
    return [
        Exposure(site, round(float(people), 2), round(float(buildings), 2) or None, kind)
        for (site, kind), (people, buildings) in totals.items()
        if people or buildings
    ]


def _class_of(kind: str, feature: Feature, settings: PeopleSettings) -> str:
    return (kind or feature[settings.vulnerability]).strip().upper()


def _require_classes(layer: Layer, settings: PeopleSettings) -> None:
    column = TABLES["exposure"].column("vulnerability")
    problems = [
        Problem(*fault, value=kind)
        for kind in settings.buildings
        if (fault := value_fault(column, kind))
    ]
    problems += [
        layer.problem(*fault, feature, settings.vulnerability)
        for feature in layer.features
        if (fault := value_fault(column, feature[settings.vulnerability]))
    ]
    raise_if_any(problems)
