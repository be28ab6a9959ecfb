"""From the rows of a road layer to the lines that a lorry can drive, with their figures."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import shapely

from spmcm import i18n
from spmcm.case.cells import fold
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.layer import Feature, Layer, make_warning
from spmcm.importing.roads import access, tags
from spmcm.importing.roads.classes import UNKNOWN, class_figures, is_known, osm_class_name
from spmcm.importing.roads.links import Road, RoadLine
from spmcm.importing.roads.settings import RoadSettings, class_table
from spmcm.importing.summary import ColumnUse, ImportSummary, LeftOut

# No loaded lorry goes faster, whatever the signs allow.
TOP_SPEED_KMH = 90.0


@dataclass(frozen=True)
class DrivableLines:
    """The lines of a layer that trucks can use. `lines[i]` runs along `shapes[i]`."""

    shapes: Sequence[shapely.Geometry]
    lines: Sequence[RoadLine]
    warnings: Sequence[Problem]
    summary: ImportSummary


def drivable_lines(layer: Layer, settings: RoadSettings) -> DrivableLines:
    """Leave out what is no road for a lorry, and say what was made of the rest."""
    by_class = _class_capacities(layer, settings)
    codes = access.direction_codes(layer, settings.one_way)
    roads, capacities, shapeless, others = [], [], [], 0
    narrow: Counter[str] = Counter()
    stated = layer.numbers(settings.capacity)
    for feature, own, other in zip(layer.features, stated, access.non_roads(layer), strict=True):
        road_class = tags.narrowest_class(feature[settings.road_class])
        if not feature.shape:
            shapeless.append(feature.row)
        elif other:
            others += 1
        elif own is None and not by_class[road_class]:
            narrow[road_class or _("blank")] += 1
        else:
            roads.append(feature)
            capacities.append(by_class[road_class] if own is None else own)
    kept = replace(layer, features=roads)
    ways, odd = access.directions(kept, settings.one_way, codes)
    is_blocked = access.impassable(kept)
    ref = settings.name and tags.ref_column(layer)
    names = [" / ".join(tags.split_values(f[settings.name] or f[ref])) for f in roads]
    speeds = _speeds(kept, settings)
    levels = tags.levels(kept, settings.bridge)
    driven = [index for index, way in enumerate(ways) if any(way) and not is_blocked[index]]
    if not driven:
        raise no_roads_error(layer)
    lines = [
        RoadLine(_road(roads[i], names[i], settings, capacities[i], speeds[i]), levels[i], *ways[i])
        for i in driven
    ]
    features = [roads[index] for index in driven]
    left_out = [
        LeftOut(_("lines of classes with no capacity"), narrow.total()),
        LeftOut(_("ferries, rail or bus routes and squares"), others),
        LeftOut(_("roads shut to lorries"), len(roads) - len(driven) - sum(is_blocked)),
        LeftOut(_("impassable roads"), sum(is_blocked)),
        LeftOut(_("rows with no shape"), len(shapeless)),
    ]
    notes = list(_notes(features, lines, settings))
    summary = layer.summary(_column_uses(settings, codes.note), left_out, notes)
    cautions = _find_warnings(features, settings, narrow, shapeless)
    labels = [name or _label_nameless(f) for name, f in zip(names, roads, strict=True)]
    limits = access.low_limits(kept)
    blocked = [label for label, is_so in zip(labels, is_blocked, strict=True) if is_so]
    limited = [f"{labels[i]} ({limits[i]})" for i in driven if limits[i]]
    warnings = [
        *_with_access_warnings(layer, blocked, limited, odd).warnings,
        *(make_warning(*caution, table=layer.name) for caution in cautions),
    ]
    return DrivableLines([feature.shape for feature in features], lines, warnings, summary)


def _label_nameless(feature: Feature) -> str:
    if feature["osm_id"]:
        return f"way/{feature['osm_id']}"
    return _("row {row}").format(row=feature.row)


def _with_access_warnings(
    layer: Layer, blocked: Sequence[str], limited: Sequence[str], odd: Sequence[str]
) -> Layer:
    """Warn of the roads that are blocked or have low limits, and of odd one-way values."""
    for names, cause, remedy, code in (
        (
            blocked,
            _("Left out, as they are tagged impassable or collapsed: {names}."),
            "",
            "impassable",
        ),
        (
            limited,
            _("Kept open, though a loaded lorry may be too heavy or too high: {names}."),
            _("Close any that your vehicles cannot use, on the Plan page."),
            "low limit",
        ),
        (
            odd,
            _("These one-way values are not understood, and were taken as blank: {names}."),
            _("Such a road is two-way, unless it is a motorway or a roundabout."),
            "one way",
        ),
    ):
        if names:
            listed = join_with_commas(dict.fromkeys(names), 8)
            layer = layer.with_warning(cause.format(names=listed), remedy, code)
    return layer


def no_roads_error(layer: Layer) -> CaseError:
    """The error for a layer in which nothing can be driven."""
    remedy = _("Give at least one road class a capacity, or choose another layer.")
    return CaseError(
        Problem(_("No road is left to drive on."), remedy, layer.name, code="no roads")
    )


def _class_capacities(layer: Layer, settings: RoadSettings) -> dict[str, float]:
    classes = class_table(layer, settings.road_class)
    by_folded_name = {fold(name): capacity for name, capacity in settings.capacities.items()}
    if unknown := set(by_folded_name) - set(map(fold, classes)):
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(classes, 40))
        place = (layer.name, None, settings.road_class, join_with_commas(sorted(unknown)))
        raise CaseError(Problem(_("No row has this value."), remedy, *place))
    return {
        name: settings.capacities.get(name, by_folded_name.get(fold(name), usual))
        for name, (lines, usual) in classes.items()
    }


def _road(
    feature: Feature, name: str, settings: RoadSettings, capacity: float, speed_kmh: float
) -> Road:
    return Road(
        capacity,
        name,
        osm_class_name(tags.narrowest_class(feature[settings.road_class])),
        tags.bridge_class(feature[settings.bridge]),
        speed_kmh,
    )


def _speeds(layer: Layer, settings: RoadSettings) -> list[float]:
    """What a lorry makes on each line after an earthquake; 0 where nothing tells."""
    for_lorries = settings.speed and layer.likely(f"{settings.speed}:hgv")
    unit = tags.speed_unit(settings.speed)

    def limit(feature: Feature) -> float:
        return (
            tags.speed_limit_kmh(feature[for_lorries], unit)
            or tags.speed_limit_kmh(feature[settings.speed], unit)
            or class_figures(tags.narrowest_class(feature[settings.road_class])).limit_kmh
        )

    limits = map(limit, layer.features)
    return [round(min(one, TOP_SPEED_KMH) * settings.speed_share, 1) for one in limits]


def _column_uses(settings: RoadSettings, direction_note: str) -> list[ColumnUse]:
    every = _("every line is taken for a road")
    two_way = _("two-way unless tagged otherwise")
    unit = tags.speed_unit(settings.speed)
    return [
        ColumnUse(_("name"), settings.name),
        ColumnUse(_("class"), settings.road_class, "" if settings.road_class else every),
        ColumnUse(
            _("direction"), settings.one_way, direction_note if settings.one_way else two_way
        ),
        ColumnUse(_("bridges"), settings.bridge),
        ColumnUse(_("speed limit"), settings.speed, unit if settings.speed else ""),
        ColumnUse(_("capacity"), settings.capacity, "" if settings.capacity else _("by class")),
    ]


def _notes(
    features: Sequence[Feature], lines: Sequence[RoadLine], settings: RoadSettings
) -> Iterator[str]:
    classes = {tags.narrowest_class(feature[settings.road_class]) for feature in features}
    if renamed := [
        f"{one} = {osm_class_name(one)}" for one in classes if osm_class_name(one) != one
    ]:
        yield _("Classes were read as: {classes}.").format(
            classes=join_with_commas(sorted(renamed))
        )
    if speeds := [line.road.speed_kmh for line in lines if line.road.speed_kmh]:
        yield _(
            "After an earthquake a lorry is assumed to make {share} of the speed limit, or of the "
            "usual limit of the class: {low} to {high} km/h here."
        ).format(
            share=i18n.percent(settings.speed_share),
            low=i18n.number(min(speeds)),
            high=i18n.number(max(speeds)),
        )
    if unknown := len(lines) - len(speeds):
        note = _("Lines with no known speed, which take that of the vehicle: {count}.")
        yield note.format(count=i18n.number(unknown))


def _find_warnings(
    features: Sequence[Feature], settings: RoadSettings, narrow: Counter[str], shapeless: list[int]
) -> Iterator[tuple[str, str]]:
    """The cause and remedy of each thing that the planner should check."""

    def counted(classes: Counter[str]) -> str:
        return join_with_commas(f"{name} ({i18n.number(n)})" for name, n in classes.most_common())

    if narrow:
        yield _("Left out, as their capacity is 0: {classes}.").format(classes=counted(narrow)), ""
    by_class = [feature for feature in features if not feature[settings.capacity]]
    if by_class and settings.capacity:
        note = _("These rows have no capacity, and take that of their class: {rows}.")
        yield note.format(rows=join_with_commas(feature.row for feature in by_class)), ""
    given = set(map(fold, settings.capacities))
    classes = (tags.narrowest_class(feature[settings.road_class]) for feature in by_class)
    unknown = [one or _("blank") for one in classes if not is_known(one) and fold(one) not in given]
    if unknown and settings.road_class:
        cause = _(
            "These classes are not known, and got the default capacity of {usual}: {classes}."
        )
        yield (
            cause.format(usual=i18n.number(UNKNOWN.capacity), classes=counted(Counter(unknown))),
            _("Give 0 to any that a lorry cannot drive."),
        )
    if shapeless:
        yield (
            _("Rows left out as they have no shape: {rows}.").format(
                rows=join_with_commas(shapeless)
            ),
            "",
        )
