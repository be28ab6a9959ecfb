"""Sites from a layer of places, put on the roads of a case."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal

import numpy as np
import shapely

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.edits import Edit, diff_cases, put
from spmcm.case.ids import free_ids
from spmcm.case.rows import Node
from spmcm.case.starter import WITHIN_KM, fleet_note, sites_in_need, with_starter_fleet
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _
from spmcm.importing.coordinate_errors import District
from spmcm.importing.layer import Feature, Layer, make_warning, raise_if_any
from spmcm.importing.positions import names_in, point_of
from spmcm.importing.provenance import with_layer_credit
from spmcm.importing.roads.reachability import cut_off_warnings, main_network, open_roads
from spmcm.importing.roads.snapping import RoadSnapper, SnapPoint
from spmcm.importing.sites.amounts import (
    AmountKind,
    AmountRule,
    amount_columns,
    amount_uses,
    amounts_by_stock_point,
    item_column,
    note_unused_columns,
    set_amounts,
    wanted_rows,
    warn_of_other_goods,
)
from spmcm.importing.sites.double_counts import keep_latest_at_each_spot, without_totals
from spmcm.importing.sites.identity import (
    MOVED_M,
    access_arcs,
    keeping_access_arcs,
    match_moved,
    metres_apart,
)
from spmcm.importing.summary import ColumnUse, LeftOut, Proposal
from spmcm.projection import LocalProjection, Point

SiteRole = Literal["need", "depot", "helipad"]

ROLES: dict[SiteRole, str] = {
    "need": N_("Sites in need"),
    "depot": N_("Depots"),
    "helipad": N_("Helipads"),
}
FAR_M = 500.0
MOST_SITES = 20_000
_MOST_MISTYPED = 20
_ID_FORMS = {"need": "D{:03}", "depot": "S{:03}", "helipad": "H{:03}"}
_TITLES = {
    "need": N_("Added sites in need from {file} ({count} in all)"),
    "depot": N_("Added depots from {file} ({count} in all)"),
    "helipad": N_("Added helipads from {file} ({count} in all)"),
}


@dataclass(frozen=True)
class SiteSettings:
    """How a layer's rows become sites."""

    role: SiteRole
    # The columns of names and of ids. "" means that there is none.
    name: str = ""
    id: str = ""
    # By commodity: a depot's stock, or the demand of a site in need.
    amounts: Mapping[str, AmountRule] = field(default_factory=dict)
    # Places further than this from every road are left out.
    within_km: float = WITHIN_KM
    # Whether the stock, or the demand, that other sites have now is removed.
    only: bool = False


def propose_sites(case: Case, layer: Layer, settings: SiteSettings) -> Proposal:
    """Propose a site for each row, snapped to the roads and with its stock or demand.

    A place that the case already has is used again, and moves if the file has moved it a little.
    """
    layer = _rows_that_count(case, layer, settings)
    warnings = list(layer.warnings)
    if shapeless := [feature.row for feature in layer.features if not feature.shape]:
        cause = _("Rows left out as they have no position: {rows}.").format(
            rows=join_with_commas(shapeless)
        )
        warnings.append(make_warning(cause, table=layer.name))
    features = [feature for feature in layer.features if feature.shape]
    if not 0 < len(features) <= MOST_SITES:
        cause = _("From 1 to {limit} sites can be added at once, and this has {count}.").format(
            limit=i18n.number(MOST_SITES), count=i18n.number(len(features))
        )
        raise CaseError(Problem(cause, _("Choose other rows."), layer.name))
    roads, names = RoadSnapper(case), names_in(layer, settings.name)
    places = [Node(f[settings.id], *point_of(f.shape), names[f.row]) for f in features]
    spots = roads.snap([(place.lon, place.lat) for place in places])
    found = list(zip(features, places, spots, strict=True))
    warnings += _check_distances(District.of(case), layer, found, settings.within_km)
    near = [one for one in found if one[2].away_m <= settings.within_km * 1000]
    moved, namesakes = _find_moved(case, [place for _row, place, _spot in near], settings.role)
    site_of, new = _assign_ids(case, layer, near, moved, settings)
    links = roads.connect(list(new), list(new.values()))
    rows = [*new, *keeping_access_arcs(links, access_arcs(case))]
    if namesakes:
        cause = _("Added as new places, though the case has one of the same name: {sites}.")
        remedy = _("If one has moved, remove the old one, or give its id in a column of ids.")
        cause = cause.format(sites=_with_distances(namesakes))
        warnings.append(make_warning(cause, remedy, layer.name, "namesake site"))
    if shifted := {site: case.node[site.id] for site in new if site.id in case.node}:
        layer = layer.with_note(_("Moved: {sites}.").format(sites=_with_distances(shifted)))
    if settings.role == "helipad":
        old = [case.node[site] for site in set(site_of.values()) & set(case.node)]
        old = [node for node in old if node not in shifted.values()]
        rows = [replace(row, mode_shift=True) if row in new else row for row in rows]
        rows += [replace(node, mode_shift=True) for node in sorted(old, key=lambda node: node.id)]
    changes = put(case, rows)
    if settings.role != "helipad":
        kind: AmountKind = "supply" if settings.role == "depot" else "demand"
        totals, blanks = amounts_by_stock_point(case, layer, site_of, settings.amounts)
        if kind == "supply" and not totals:
            cause = _("These depots would hold nothing.")
            remedy = _("Give an amount of at least one commodity, or add a new commodity.")
            raise CaseError(Problem(cause, remedy, layer.name, code="commodity"))
        changes += set_amounts(case, kind, totals, only=settings.only)
        warnings += blanks
    sites = list(dict.fromkeys(site_of.values()))
    commodity_column = item_column(settings.amounts)
    stock_points = {
        f.row: (site_of[f.row], f[commodity_column]) for f in features if f.row in site_of
    }
    row_counts = Counter(stock_points.values())
    if len(row_counts) < len(stock_points):
        cause = _("Rows for one and the same place were added up: {rows}.").format(
            rows=join_with_commas(
                row for row, stock_point in stock_points.items() if row_counts[stock_point] > 1
            )
        )
        warnings.append(make_warning(cause, _("If they are repeats, remove them."), layer.name))
    edit = Edit(tuple(changes), _TITLES[settings.role], {"file": layer.name, "count": len(sites)})
    edit, assumed = with_starter_fleet(case, with_layer_credit(edit, case, layer))
    summary = layer.summary(
        [
            ColumnUse(_("name"), settings.name),
            ColumnUse(_("id"), settings.id, "" if settings.id else _("made up")),
            *amount_uses(case, layer, site_of, settings.amounts),
        ],
        [
            LeftOut(_("rows with no position"), len(shapeless)),
            LeftOut(_("places far from every road"), len(found) - len(near)),
        ],
        note_unused_columns(layer, settings.amounts, settings.id)
        if settings.role == "depot"
        else [],
    )
    summary = replace(summary, notes=(*summary.notes, *assumed))
    return Proposal(edit, [*warnings, *cut_off_warnings(edit.apply(case), sites)], sites, summary)


def _rows_that_count(case: Case, layer: Layer, settings: SiteSettings) -> Layer:
    """The layer without other goods, earlier counts and totals."""
    layer, item = wanted_rows(layer, settings.amounts), item_column(settings.amounts)
    is_stock = settings.role == "depot"
    columns = amount_columns(layer, settings.amounts)
    name = settings.id or settings.name
    layer = keep_latest_at_each_spot(layer, name, item, may_add_up=is_stock and bool(columns))
    layer = without_totals(layer, columns, lambda feature: fold(feature[item]))
    return warn_of_other_goods(case, layer, settings.amounts) if is_stock else layer


def _find_moved(
    case: Case, places: Sequence[Node], role: SiteRole
) -> tuple[dict[Node, Node], dict[Node, Node]]:
    """As `match_moved`, among the sites in this role and the places that have no id."""
    ids = {
        "need": sites_in_need(case),
        "depot": [row.node for row in case.supply],
        "helipad": [node.id for node in case.nodes if node.mode_shift],
    }[role]
    old, now = ({(n.name, n.lon, n.lat) for n in nodes} for nodes in (case.nodes, places))
    sites = (case.node[site] for site in dict.fromkeys(ids))
    return match_moved(
        [p for p in dict.fromkeys(places) if not p.id and (p.name, p.lon, p.lat) not in old],
        [site for site in sites if (site.name, site.lon, site.lat) not in now],
    )


def _with_distances(pairs: Mapping[Node, Node]) -> str:
    texts = (
        f"{old.name or old.id} ({i18n.number(metres_apart(new, old))} m)"
        for new, old in pairs.items()
    )
    return join_with_commas(texts, 5)


def _check_distances(
    district: District,
    layer: Layer,
    found: Sequence[tuple[Feature, Node, SnapPoint]],
    within_km: float,
) -> list[Problem]:
    """Warn of places far from every road, and name the row of any that a typing error explains."""
    mistyped = {
        feature.row: Problem(
            _("Left out, being far from every road.") + " " + explanation,
            _("Correct its coordinates."),
            *(layer.name, feature.row, "", place.name),
            severity="warning",
        )
        for feature, place, spot in found
        if spot.away_m > within_km * 1000
        and (explanation := district.explain_error((place.lon, place.lat)))
    }
    if len(mistyped) == len(found):
        raise_if_any([replace(problem, severity="error") for problem in mistyped.values()])
    mistyped = dict(islice(mistyped.items(), _MOST_MISTYPED))

    def named(low_m: float, high_m: float) -> list[str]:
        return [
            (place.name or _("row {row}").format(row=feature.row))
            + f" ({i18n.number(spot.away_m / 1000, 1)} km)"
            for feature, place, spot in sorted(found, key=lambda one: one[2].away_m)
            if low_m < spot.away_m <= high_m and feature.row not in mistyped
        ]

    far, beyond = named(FAR_M, within_km * 1000), named(within_km * 1000, np.inf)
    km = i18n.exact(within_km)
    if len(beyond) + len(mistyped) == len(found):
        cause = _("No site is within {km} km of a road. The nearest: {sites}.")
        remedy = _("Check that the file covers this district, and its coordinate system.")
        raise CaseError(
            Problem(
                cause.format(km=km, sites=join_with_commas(beyond, 3)),
                remedy,
                layer.name,
                code="far from roads",
            )
        )
    warnings = list(mistyped.values())
    if beyond:
        cause = _("Left out, being over {km} km from any road: {sites}.")
        remedy = _("To keep them, allow a greater distance.")
        warnings.append(
            make_warning(cause.format(km=km, sites=join_with_commas(beyond, 3)), remedy, layer.name)
        )
    if far:
        cause = _("Far from the nearest road, and tied to it by a straight line: {sites}.")
        remedy = _("Check their place on the map.")
        warnings.append(
            make_warning(cause.format(sites=join_with_commas(far[::-1], 8)), remedy, layer.name)
        )
    return warnings


def _assign_ids(
    case: Case,
    layer: Layer,
    near: Sequence[tuple[Feature, Node, SnapPoint]],
    moved: Mapping[Node, Node],
    settings: SiteSettings,
) -> tuple[dict[int, str], dict[Node, SnapPoint]]:
    """The node for each row, and the nodes that are new or have moved."""
    taken = {*case.node, *(place.id for feature, place, spot in near)}
    ids = free_ids(_ID_FORMS[settings.role].format, taken)
    snapped = access_arcs(case)
    known = {(n.name, n.lon, n.lat): n.id for n in case.nodes if n.name or n.id in snapped}
    known |= {(place.name, place.lon, place.lat): site.id for place, site in moved.items()}
    position: dict[str, Point] = {}
    site_of, new, placed, problems = {}, {}, set(), []
    for feature, place, spot in near:
        site = place.id or known.get((place.name, place.lon, place.lat)) or next(ids)
        site_of[feature.row] = known[place.name, place.lon, place.lat] = site
        old, here = case.node.get(site), (place.lon, place.lat)
        is_same_site = position.setdefault(site, here) == here
        if is_same_site and not old and site not in placed:
            new[replace(place, id=site)] = spot
        elif is_same_site and old and (old.lon, old.lat) != here:
            is_named_so = bool(old.name) and fold(old.name) == fold(place.name)
            is_same_site = metres_apart(place, old) <= MOVED_M or (is_named_so and site in snapped)
            # A node that the roads themselves run through stays where they are.
            if is_same_site and site in snapped:
                new[replace(old, lon=place.lon, lat=place.lat)] = spot
        placed.add(site)
        if not is_same_site:
            cause = _("Another place already has this id.")
            remedy = _("Change it, or choose no id column.")
            problems.append(layer.problem(cause, remedy, feature, settings.id, code="id taken"))
    raise_if_any(problems)
    return site_of, new


def layer_of_points(name: str, places: Sequence[tuple[str, Point]]) -> Layer:
    """Named points as a layer, whose one column is "name"."""
    features = [
        Feature(row, {"name": label}, shapely.Point(point))
        for row, (label, point) in enumerate(places, start=1)
    ]
    return Layer(name, ["name"], features)


def propose_trial_sites(case: Case, depots: int = 2, in_need: int = 8) -> Proposal:
    """Invented sites spread over the main network, with stock for the usual demand."""
    main = main_network(open_roads(case))
    points = _pick_spread_points(
        [(n.lon, n.lat) for n in case.nodes if n.id in main], depots + in_need
    )
    if len(points) < 2:
        cause = _("The case has no open road to put a site on.")
        raise CaseError(Problem(cause, _("Import roads first."), "arcs"))
    depots = min(depots, len(points) // 2)
    each, after = 1000.0, case
    sites: list[str] = []
    steps: list[tuple[SiteRole, str, list[Point], float]] = [
        ("depot", _("Trial depot {number}"), points[:depots], each * len(points[depots:]) / depots),
        ("need", _("Trial site {number}"), points[depots:], each),
    ]
    for role, label, chosen, amount in steps:
        named = [(label.format(number=n), point) for n, point in enumerate(chosen, start=1)]
        amounts = dict.fromkeys(case.commodity, AmountRule(amount))
        settings = SiteSettings(role, "name", amounts=amounts)
        step = propose_sites(after, layer_of_points("", named), settings)
        after = step.edit.apply(after)
        sites += step.sites
    edit = Edit(tuple(diff_cases(case, after)), N_("Added trial sites"))
    return Proposal(
        edit, [make_warning(fleet_note(after))] if after.fleet != case.fleet else (), sites
    )


def _pick_spread_points(points: Sequence[Point], count: int) -> list[Point]:
    """Pick points by farthest-point sampling, keeping away from the very edge."""
    if not points:
        return []
    metres = LocalProjection.around(points).metres(points)
    from_middle = np.hypot(*(metres - metres.mean(axis=0)).T)
    inner = np.argsort(from_middle, kind="stable")[: max(count, len(points) * 9 // 10)]
    chosen = [inner[-1]]
    gap = np.full(len(inner), np.inf)
    while len(chosen) < min(count, len(inner)):
        gap = np.minimum(gap, np.hypot(*(metres[inner] - metres[chosen[-1]]).T))
        chosen.append(inner[gap.argmax()])
    return [points[index] for index in chosen]
