"""The public import functions: what the District page does, for scripts.

They stand in the order in which a case is built: its network, then its sites, then its scenarios.
Each returns a new case or raises CaseError.

What the page shows as a warning is a Python warning here, and the import's summary goes to the log
"spmcm.import". A column given as None is found by its usual names; "" means that there is none.
Where several columns fit and no evidence decides, the CaseError has a problem whose code is "which"
and the argument to give, such as "which people".
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.case.starter import FLIGHT_CAPACITY, WITHIN_KM
from spmcm.errors import CaseError, Problem
from spmcm.hazard.impacts import (
    USUAL_COUNT,
    USUAL_SEED,
    ShakingRequest,
    estimate_damage,
    shaking_edit,
)
from spmcm.hazard.provenance import source_of_earthquake
from spmcm.hazard.random_impacts import RandomImpactSettings, draw_random_impacts
from spmcm.hazard.sources import Rupture, Source
from spmcm.i18n import _
from spmcm.importing.arguments import (
    Amounts,
    File,
    Where,
    amount_rules,
    apply_proposal,
    choose_column,
    open_rows,
    parse_points,
    require_among,
    validate_and_warn,
)
from spmcm.importing.backdrop import KINDS, propose_backdrop
from spmcm.importing.columns import likely_name, likely_population
from spmcm.importing.distances.build import (
    CostBasis,
    DistanceSettings,
    WaysBack,
    case_from_distances,
)
from spmcm.importing.distances.table import (
    HOURS_IN,
    KM_IN,
    DistanceColumns,
    likely_columns,
    unit_in,
)
from spmcm.importing.formats.attributes import Shapes
from spmcm.importing.formats.read import case_name
from spmcm.importing.layer import HiddenRows, Layer, MergedAs, Repeats, Totals
from spmcm.importing.osm.fetch import Box, fetch_road_layer, find_places
from spmcm.importing.positions import likely_coordinates, locate_rows, locate_unless_keyed
from spmcm.importing.roads.build import case_from_roads
from spmcm.importing.roads.classes import JOIN_M, SPEED_SHARE
from spmcm.importing.roads.settings import likely_settings
from spmcm.importing.shaking import open_shaking_map
from spmcm.importing.sites.amounts import AmountKind, AmountRule, item_column
from spmcm.importing.sites.build import ROLES, SiteRole, SiteSettings, propose_sites
from spmcm.importing.sites.demand import propose_demand, require_settled, rows_to_join
from spmcm.importing.sites.disasters import likely_event, propose_disasters
from spmcm.importing.sites.flights import flights_between
from spmcm.importing.sites.keys import likely_key
from spmcm.importing.sites.matching import match_rows
from spmcm.importing.sites.new_commodities import including_commodities, with_commodities
from spmcm.importing.sites.people import NEAR_KM, PeopleSettings, likely_buildings, propose_people
from spmcm.importing.summary import Proposal
from spmcm.projection import Point


def import_roads(
    file: File,
    *,
    layer: str = "",
    crs: str = "",
    where: Where = None,
    decimal: str | None = None,
    name: str | None = None,
    road_class: str | None = None,
    capacity: str | None = None,
    one_way: str | None = None,
    bridge: str | None = None,
    capacities: Mapping[str, float] | None = None,
    join_crossings: bool = True,
    join_m: float = JOIN_M,
    speed: str | None = None,
    speed_share: float = SPEED_SHARE,
    encoding: str = "",
) -> Case:
    """Start a case on a layer of road lines.

    Args:
        file: A GIS layer, an OpenStreetMap file, an Overpass reply or OSMnx's GraphML.
        layer: The layer to read, if the file has several.
        crs: A code such as "EPSG:5254", in place of what the file says.
        where: Keeps the rows that have a value, or one of several, in each column named.
        decimal: "." or ",", for figures such as 13.500 that could be read both ways.
        name: The column of road names. Each column is found by its usual names if it is None,
            and "" means that there is none.
        road_class: The column of classes, such as primary or residential.
        capacity: The column of capacities. Where it is blank, the class decides.
        one_way: The column of one-way rules.
        bridge: The column that holds yes, or a Hazus class, for a bridge.
        capacities: By class, in place of the defaults. 0 leaves a class out.
        join_crossings: Whether lines that cross with no shared point meet there.
        join_m: A line that stops within this many metres of another is joined to it.
        speed: The column of speed limits. Where it is blank, the class decides.
        speed_share: The share of the limit that a lorry makes after an earthquake.
        encoding: Such as "cp1250", in place of the one that the file states or suggests.
    """
    rows = open_rows(file, "lines", layer, crs, where, decimal, encoding)
    usual = likely_settings(rows, road_class, speed)
    settings = replace(
        usual,
        name=choose_column(rows, name, usual.name),
        capacity=choose_column(rows, capacity, usual.capacity),
        one_way=choose_column(rows, one_way, usual.one_way),
        bridge=choose_column(rows, bridge, usual.bridge),
        capacities={name: float(value) for name, value in (capacities or {}).items()},
        join_crossings=join_crossings,
        join_m=float(join_m),
        speed_share=float(speed_share),
    )
    new = case_from_roads(rows, settings, case_name(Path(file).name))
    return validate_and_warn(new.case, new.warnings, new.summary)


def fetch_roads(
    area: str | Sequence[float],
    *,
    main_roads: bool = False,
    capacities: Mapping[str, float] | None = None,
    speed_share: float = SPEED_SHARE,
) -> Case:
    """Start a case on roads fetched from OpenStreetMap, which needs the internet.

    Raises CaseError for an area that is unknown, empty or too large, and OSError if the server
    is busy or cannot be reached.

    Args:
        area: A place's name, of which the likeliest match is taken; or a box in degrees, as
            (west, south, east, north).
        main_roads: Whether to leave out all below tertiary roads, which allows a larger area.
        capacities: By class, in place of the defaults. 0 leaves a class out.
        speed_share: The share of the limit that a lorry makes after an earthquake.
    """
    notes = []
    if isinstance(area, str):
        place, *others = find_places(area)
        name, box = place.short_name, place.box
        notes.append(_("The place was taken to be {name}.").format(name=place.name))
        if others:
            note = _("For another, give more of its name: {places}.")
            notes.append(note.format(places="; ".join(other.name for other in others[:4])))
    else:
        name, box = "OpenStreetMap", Box.from_sides(area)
    notes.append(_("West, south, east and north: {box}.").format(box=" ".join(map(str, box))))
    rows = fetch_road_layer(box, main_roads=main_roads)
    by_class = {name: float(value) for name, value in (capacities or {}).items()}
    settings = replace(likely_settings(rows), capacities=by_class, speed_share=float(speed_share))
    new = case_from_roads(rows, settings, name)
    summary = replace(new.summary, notes=[*notes, *new.summary.notes])
    return validate_and_warn(new.case, new.warnings, summary)


def import_distances(
    file: File,
    places: File | Sequence[File] = (),
    *,
    origin: str | None = None,
    destination: str | None = None,
    distance: str | None = None,
    time: str | None = None,
    distance_unit: str = "",
    time_unit: str = "",
    cost: CostBasis | None = None,
    commodities: Sequence[str] = (),
    ways_back: WaysBack | None = None,
    layer: str = "",
    crs: str = "",
    where: Where = None,
    decimal: str | None = None,
    encoding: str = "",
) -> Case:
    """Start a case from a table of distances or times between places, with no roads.

    Args:
        file: A table with a row for each pair of places, or a grid with a column for each place.
        places: Sheets or layers that give the places' positions, unless the table itself does.
        origin: The column of places to start from. Each column is found by its usual names if
            it is None, and "" means that there is none.
        destination: The column of places to go to. With none, the table is a grid.
        distance: The column of distances.
        time: The column of travel times.
        distance_unit: "km", "m" or "mi", if the header does not say.
        time_unit: "h", "min" or "s", if the header does not say. A grid takes one of the two.
        cost: Whether carrying costs by "distance" or by "time"; None is distance if there is one.
        commodities: The names of what is carried, in place of water and food.
        ways_back: Whether a journey that is given one way only is made back "empty" or may be
            made "loaded". None is empty if the table runs from depots to sites.
        layer: The sheet to read, if the file has several.
        crs: A code such as "EPSG:5254", for positions that are not in degrees.
        where: Keeps the rows that have a value, or one of several, in each column named.
        decimal: "." or ",", for figures such as 13.500 that could be read both ways.
        encoding: Such as "cp1250", if the files' letters are misread.
    """
    for given, choices in (
        (cost, ("distance", "time")),
        (ways_back, ("empty", "loaded")),
        (distance_unit, KM_IN),
        (time_unit, HOURS_IN),
    ):
        if given:
            require_among(given, choices)
    table = open_rows(file, "rows", layer, "", where, decimal, encoding)
    files = [places] if isinstance(places, str | os.PathLike) else places
    place_layers = [open_rows(one, "places", "", crs, None, decimal, encoding) for one in files]
    usual = likely_columns(table, origin, destination, distance, time)
    origin, destination, distance, time = (
        usual.origin,
        usual.destination,
        usual.distance,
        usual.time,
    )
    if destination:
        distance_unit = distance_unit or unit_in(table, distance, KM_IN)
        time_unit = time_unit or unit_in(table, time, HOURS_IN)
    elif not distance_unit and not time_unit:
        distance_unit, time_unit = usual.distance_unit, usual.time_unit
    columns = DistanceColumns(origin, destination, distance, time, distance_unit, time_unit)
    names = [commodities] if isinstance(commodities, str) else commodities
    settings = DistanceSettings(columns, cost, names, ways_back, crs)
    new = case_from_distances(table, place_layers, settings, case_name(Path(file).name))
    return validate_and_warn(new.case, new.warnings, new.summary)


def add_sites(
    case: Case,
    file: File,
    role: SiteRole,
    amounts: Amounts | None = None,
    *,
    layer: str = "",
    crs: str = "",
    where: Where = None,
    decimal: str | None = None,
    name: str | None = None,
    id: str = "",
    lon: str | None = None,
    lat: str | None = None,
    within_km: float = WITHIN_KM,
    only: bool = False,
    encoding: str = "",
    hidden_rows: HiddenRows | None = None,
    merged: MergedAs | None = None,
    commodity: str | None = None,
    items: Mapping[str, str] | None = None,
    units: Mapping[str, float] | None = None,
    new_commodities: Sequence[str] = (),
    repeats: Repeats | None = None,
    totals: Totals | None = None,
) -> Case:
    """Put points, polygons or the rows of a sheet with coordinates on the roads of a case.

    Args:
        case: The case whose roads they join. It is not changed.
        file: A GIS layer, a CSV file or a workbook.
        role: "need", "depot" or "helipad".
        amounts: By commodity: a number for every row, a column, or a column and a rate. Depots
            need none if the file names its commodities, in its header or in a column.
        layer: The layer or sheet to read, if the file has several.
        crs: A code such as "EPSG:5254", in place of what the file says.
        where: Keeps the rows that have a value, or one of several, in each column named.
        decimal: "." or ",", for figures such as 13.500 that could be read both ways.
        name: The column of names.
        id: The column of ids. With none, ids are made up.
        lon: The column of longitudes, or the one that holds whole positions.
        lat: The column of latitudes.
        within_km: Places further than this from every road are left out.
        only: Whether the demand, or the stock, of all other sites is removed.
        encoding: Such as "cp1250", in place of the one that the file states or suggests.
        hidden_rows: "keep" or "skip" the rows that a sheet hides. None keeps them, with a warning.
        merged: Whether an amount merged over several rows is their "total", to be split evenly,
            or that of "each". With None, such an amount is an error.
        commodity: The column that says which commodity each row is of.
        items: The commodity of each value in that column that goes by another name.
        units: How many of a commodity's own unit another unit of the file is, as {"pallets": 48}
            or, for one commodity, {"water:pallets": 48}. Weights and volumes convert unasked.
        new_commodities: Items or columns of the file to add to the case as commodities.
        repeats: Of rows that count one place at different times, whether only the "latest" counts
            or they "add" up. With None, the evidence decides, or else it is an error.
        totals: Whether to "skip" or "keep" a row that seems to be the total of others, as a
            district is of its parts. None is as for `repeats`.
    """
    require_among(role, ROLES)
    answers = hidden_rows, merged, repeats, totals
    rows = open_rows(file, "places", layer, crs, where, decimal, encoding, *answers)
    if not rows.has_shapes:
        east, north = likely_coordinates(rows)
        rows = locate_rows(
            rows, case, choose_column(rows, lon, east), choose_column(rows, lat, north), crs
        )
    name = choose_column(rows, name, likely_name(rows))
    extended, is_stock = with_commodities(case, rows, new_commodities), role == "depot"
    rules = amount_rules(extended, rows, amounts, commodity, items, is_stock=is_stock, units=units)
    settings = SiteSettings(role, name, rows.column(id), rules, within_km, only)
    proposal = propose_sites(extended, rows, settings)
    return apply_proposal(case, including_commodities(case, extended, proposal))


def add_demand(
    case: Case,
    file: File,
    amounts: Amounts,
    *,
    layer: str = "",
    where: Where = None,
    decimal: str | None = None,
    key: str | None = None,
    settle: Mapping[int, str] | None = None,
    skip_unsettled: bool = False,
    only: bool = False,
    add_up: bool = False,
    encoding: str = "",
    hidden_rows: HiddenRows | None = None,
    merged: MergedAs | None = None,
    commodity: str | None = None,
    items: Mapping[str, str] | None = None,
    units: Mapping[str, float] | None = None,
    new_commodities: Sequence[str] = (),
    repeats: Repeats | None = None,
    totals: Totals | None = None,
) -> Case:
    """Set the demand of the sites that a table names.

    Args:
        case: The case to add to. It is not changed.
        file: A CSV file or a workbook, with a row for each site.
        key: The column of the sites' names or ids. None takes the one that names the most, and is
            an error if another column contradicts it.
        settle: For a row's number, the id of its site, or "" to leave it out. A row whose name is
            unmatched or repeated is an error until it is settled.
        skip_unsettled: Whether such rows are left out instead.
        add_up: Whether rows that name one site are added up.

    `amounts`, `layer`, `where`, `decimal`, `only`, `encoding`, `hidden_rows`, `merged`,
    `commodity`, `items`, `units`, `new_commodities`, `repeats` and `totals` are as for `add_sites`.
    """
    answers = hidden_rows, merged, repeats, totals
    rows = open_rows(file, "rows", layer, "", where, decimal, encoding, *answers)
    extended = with_commodities(case, rows, new_commodities)
    rules = amount_rules(extended, rows, amounts, commodity, items, is_stock=False, units=units)
    join = _TableJoin("demand", key, settle or {}, skip_unsettled, only, add_up or repeats == "add")
    proposal = join.propose(extended, rows, rules)
    return apply_proposal(case, including_commodities(case, extended, proposal))


def add_stock(
    case: Case,
    file: File,
    amounts: Amounts | None = None,
    *,
    layer: str = "",
    where: Where = None,
    decimal: str | None = None,
    key: str | None = None,
    settle: Mapping[int, str] | None = None,
    skip_unsettled: bool = False,
    only: bool = False,
    add_up: bool = False,
    encoding: str = "",
    hidden_rows: HiddenRows | None = None,
    merged: MergedAs | None = None,
    commodity: str | None = None,
    items: Mapping[str, str] | None = None,
    units: Mapping[str, float] | None = None,
    new_commodities: Sequence[str] = (),
    repeats: Repeats | None = None,
    totals: Totals | None = None,
) -> Case:
    """Set the stock of the depots that a table names.

    Args:
        case: The case to add to. It is not changed.
        file: A CSV file or a workbook, with rows that name depots.
        amounts: As for `add_sites`. None are needed if the table names its commodities, in its
            header or in a column.

    `layer`, `where`, `decimal`, `key`, `settle`, `skip_unsettled`, `only`, `add_up`, `encoding`,
    `hidden_rows`, `merged`, `commodity`, `items`, `units`, `new_commodities`, `repeats` and
    `totals` are as for `add_demand`.
    """
    answers = hidden_rows, merged, repeats, totals
    rows = open_rows(file, "rows", layer, "", where, decimal, encoding, *answers)
    extended = with_commodities(case, rows, new_commodities)
    rules = amount_rules(extended, rows, amounts, commodity, items, is_stock=True, units=units)
    join = _TableJoin("supply", key, settle or {}, skip_unsettled, only, add_up or repeats == "add")
    proposal = join.propose(extended, rows, rules)
    return apply_proposal(case, including_commodities(case, extended, proposal))


def add_flights(
    case: Case, helipads: Sequence[str], *, capacity: float = FLIGHT_CAPACITY, mode: str = ""
) -> Case:
    """Add a two-way flight between every two of some nodes, which become transfer points.

    Args:
        case: The case to add to. It is not changed.
        helipads: The ids of the nodes.
        capacity: What each flight can carry in one stage, each way, in load units.
        mode: The id of the mode. With none, the first that flies, or else a new helicopter.
    """
    return apply_proposal(case, Proposal(flights_between(case, helipads, float(capacity), mode)))


def add_backdrop(
    case: Case,
    file: File,
    *,
    layer: str = "",
    crs: str = "",
    where: Where = None,
    kind: str = "",
    name: str | None = None,
    only: bool = False,
    encoding: str = "",
) -> Case:
    """Draw a layer behind the plan.

    Args:
        case: The case to add to. It is not changed.
        file: A GIS layer.
        kind: "area", "water", "road" or "place". With none, each shape's own kind decides.
        name: The column of labels.
        only: Whether the present backdrop is removed.

    `layer`, `crs`, `where` and `encoding` are as for `add_sites`.
    """
    if kind:
        require_among(kind, KINDS)
    rows = open_rows(file, "shapes", layer, crs, where, None, encoding)
    name = choose_column(rows, name, likely_name(rows))
    return apply_proposal(case, propose_backdrop(case, rows, kind, name, only=only))


def generate_impacts(
    case: Case,
    count: int = RandomImpactSettings.count,
    *,
    severity: tuple[float, float] = RandomImpactSettings.severity,
    closure: float = RandomImpactSettings.closure,
    seed: int = RandomImpactSettings.seed,
    earthquake: str | None = None,
) -> Case:
    """Replace impacts with equally likely ones, drawn at random.

    Args:
        case: The case to add to. It is not changed.
        count: How many to draw.
        severity: The mildest and the worst. 0.3 leaves 70% of every capacity and raises demand to
            130%.
        closure: The chance that a road is closed in an impact.
        seed: The same seed gives the same impacts.
        earthquake: The id of the one whose impacts are replaced. With none, those of all are.
    """
    edit = draw_random_impacts(
        case, RandomImpactSettings(count, severity, closure, seed), earthquake
    )
    return apply_proposal(case, Proposal(edit))


def add_disasters(
    case: Case,
    file: File,
    amounts: Amounts,
    *,
    event: str | None = None,
    key: str | None = None,
    skip_unsettled: bool = False,
    layer: str = "",
    where: Where = None,
    decimal: str | None = None,
    encoding: str = "",
    hidden_rows: HiddenRows | None = None,
    merged: MergedAs | None = None,
    by_date: bool | None = None,
    units: Mapping[str, float] | None = None,
    totals: Totals | None = None,
) -> Case:
    """Replace a case's scenarios and demand with past disasters, all equally likely.

    Args:
        case: A case that has the sites already.
        file: A table with a row for each site that each disaster struck.
        amounts: By commodity: an amount for every row, a column, or a column and a rate.
        event: The column that names the disaster; None finds it by its usual names.
        key: The column that names the site; None takes the one that names the most.
        skip_unsettled: Whether to leave out rows that name no site or several, or refuse them.
        layer: The sheet to read, if the file has several.
        where: Keeps the rows that have a value, or one of several, in each column named.
        decimal: "." or ",", for figures such as 13.500 that could be read both ways.
        encoding: Such as "cp1250", if the file's letters are misread.
        hidden_rows: Whether to "keep" or "skip" the rows that a sheet hides.
        merged: Whether an amount merged over several rows is their "total" or that of "each".
        by_date: Whether rows with one `event` are different disasters if their dates are over 30
            days apart. None does so if that column seems to hold kinds, such as "flood".
        units: As for `add_sites`.
        totals: As for `add_sites`.
    """
    answers = hidden_rows, merged, None, totals
    rows = open_rows(file, "rows", layer, "", where, decimal, encoding, *answers)
    event = likely_event(rows).settle(rows, event)
    key = rows.column(key) if key else likely_key(case, rows)
    rules = amount_rules(case, rows, amounts, "", None, is_stock=False, units=units)
    proposal = propose_disasters(
        case, rows, event, key, rules, skip_unsettled=skip_unsettled, by_date=by_date
    )
    return apply_proposal(case, proposal)


def add_people(
    case: Case,
    file: File,
    *,
    people: str | None = None,
    buildings: str | Mapping[str, str] | None = None,
    vulnerability: str | None = None,
    per_person: Mapping[str, float] | None = None,
    key: str = "",
    skip_unsettled: bool = False,
    within_km: float = NEAR_KM,
    layer: str = "",
    crs: str = "",
    where: Where = None,
    decimal: str | None = None,
    encoding: str = "",
    hidden_rows: HiddenRows | None = None,
    merged: MergedAs | None = None,
    repeats: Repeats | None = None,
    totals: Totals | None = None,
) -> Case:
    """Give the sites in need the people and buildings of a file, for shaking to act on.

    Polygons and points are shared among the nearest sites. A table with no coordinates is matched
    to the sites by name or id.

    Args:
        case: The case to add to. It is not changed.
        file: A GIS layer, a CSV file or a workbook.
        people: The column of head counts. None finds it by its usual names.
        buildings: The column of building counts, or one for each class, as {"B": "before_1980"}.
            None finds it by its usual names, and "" is none.
        vulnerability: The column of building classes, found in the same way.
        per_person: What one displaced person needs of each commodity. If the case has no such
            figure and none is given, water, food, tents and blankets get the usual ones.
        key: The column of site names or ids, to match by even if the file has coordinates.
        skip_unsettled: Whether a row that matches no site is left out. Otherwise it is an error.
        within_km: Places further than this from the case are left out.

    `layer`, `crs`, `where`, `decimal`, `encoding`, `hidden_rows`, `merged`, `repeats` and `totals`
    are as for `add_sites`.
    """
    wanted: Shapes = "rows" if key else "places"
    answers = hidden_rows, merged, repeats, totals
    rows = open_rows(file, wanted, layer, crs, where, decimal, encoding, *answers)
    rows, usual = locate_unless_keyed(case, rows, key, crs), likely_buildings(rows)
    if isinstance(buildings, str):
        buildings = {"": buildings} if buildings else {}
    columns = usual.buildings if buildings is None else buildings
    settings = PeopleSettings(
        likely_population(rows).settle(rows, people),
        {kind: rows.column(column) for kind, column in columns.items()},
        choose_column(rows, vulnerability, usual.vulnerability),
        key,
        skip_unsettled,
        within_km,
        per_person or {},
    )
    return apply_proposal(case, propose_people(case, rows, settings))


def add_shaking(
    case: Case,
    file: File | None = None,
    *,
    earthquake: str,
    magnitude: float | None = None,
    at: Point | None = None,
    to: Point | Sequence[Point] = (),
    depth: float | None = None,
    count: int = USUAL_COUNT,
    seed: int = USUAL_SEED,
    uncertainty: File | None = None,
    only: bool = False,
    decimal: str | None = None,
    intensity: str = "",
) -> Case:
    """Give an earthquake equally likely impacts, drawn from its shaking.

    With no file and no magnitude, its last source is used again. Raises CaseError, and warns of
    what calls for a check.

    Args:
        case: The case to add to. It is not changed.
        file: A ShakeMap grid, zipped or not, or intensities at points or in zones.
        earthquake: Its id. One that the case lacks is added.
        magnitude: The moment magnitude, in place of a file.
        at: The longitude and latitude of the epicentre, or of the start of the fault.
        to: Further points, which make the source a fault.
        depth: In km, to the hypocentre or the top of the fault.
        count: How many impacts to draw.
        seed: The same seed gives the same impacts.
        uncertainty: A ShakeMap's uncertainty.xml.
        only: Whether the other earthquakes are removed. Otherwise they keep their figures.
        decimal: "." or ",", for a table that does not show what a number such as 13.500 means.
        intensity: The column of intensities, if several could be.
    """
    require_valid(case)
    summary, warnings = None, list[Problem]()
    described = magnitude is not None or at is not None or len(to) > 0 or depth is not None
    source: Source
    if file is not None and not described:
        paths = [Path(one).expanduser() for one in (file, uncertainty) if one is not None]
        source, summary, warnings = open_shaking_map(case, paths, decimal, intensity)
    elif file is None and uncertainty is None and magnitude is not None and at is not None:
        depth = None if depth is None else float(depth)
        source = Rupture(float(magnitude), parse_points(at) + parse_points(to), depth)
    elif described or uncertainty or all(row.earthquake != earthquake for row in case.shaking):
        remedy = _("Give either a file of shaking, or a magnitude and a place.")
        raise CaseError(Problem(_("It is not clear where the shaking is to come from."), remedy))
    else:
        source = source_of_earthquake(case, earthquake)
    estimated = estimate_damage(case, ShakingRequest(earthquake.strip(), source, count, seed, only))
    warnings += estimated.warnings
    return apply_proposal(case, Proposal(shaking_edit(case, estimated), warnings, summary=summary))


@dataclass(frozen=True)
class _TableJoin:
    """How the rows of a table are joined to the sites."""

    kind: AmountKind
    key: str | None
    settle: Mapping[int, str]
    skip_unsettled: bool
    only: bool
    add_up: bool

    def propose(self, case: Case, rows: Layer, rules: Mapping[str, AmountRule]) -> Proposal:
        """Propose the amounts. Rows in doubt are refused, unless they are settled or skipped."""
        key = rows.column(self.key) if self.key else likely_key(case, rows)
        if not self.skip_unsettled:
            wanted, commodity_column = rows_to_join(rows, key, rules), item_column(rules)
            unsettled = match_rows(case, wanted, key, add_up=self.add_up, apart=commodity_column)[1]
            left = [row for row in unsettled if row.feature.row not in self.settle]
            require_settled(case, wanted, key, left)
        return propose_demand(
            case, rows, key, rules, self.settle, only=self.only, add_up=self.add_up, kind=self.kind
        )
