"""How a layer of roads is to be read, and the first guess at that."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from spmcm.case.cells import fold
from spmcm.importing.columns import split_header
from spmcm.importing.evidence import ColumnChoice, choose_by_evidence
from spmcm.importing.layer import Layer
from spmcm.importing.roads.access import has_other_lines, likely_one_way
from spmcm.importing.roads.classes import JOIN_M, SPEED_SHARE, class_figures, is_known
from spmcm.importing.roads.tags import (
    narrowest_class,
    ref_column,
    speed_limit_kmh,
    speed_unit,
    tag_column,
)

_NAMES = ("name", "names.primary", "road_name", "street", "fullname", "street_name", "st_name")
_TURKISH_NAMES = ("ad", "adı", "yol_adı")
_CLASSES = ("highway", "fclass", "road_class", "class", "road_type", "mtfcc", "rd_class", "type")
_TURKISH_CLASSES = ("sınıf", "tip", "tür", "yol_tipi", "yol_türü", "yol_sınıfı")
_LIMITS = ("maxspeed", "speed_limit", "hız_sınırı")
_SPEEDS = ("speed_kmh", "speed_kph", "speed_mph", "hız")


@dataclass(frozen=True)
class RoadSettings:
    """How a road layer is read. The text fields name its columns, and "" means none."""

    name: str = ""
    road_class: str = ""
    # Where its cell is blank, the class decides.
    capacity: str = ""
    one_way: str = ""
    bridge: str = ""
    # By class, in place of the defaults. 0 leaves a class out.
    capacities: Mapping[str, float] = field(default_factory=dict)
    # Whether lines that cross without sharing a vertex meet there, bridges and tunnels aside.
    join_crossings: bool = True
    # The column of speed limits. Where it has no figure, the class decides.
    speed: str = ""
    # The share of its limit that a lorry makes.
    speed_share: float = SPEED_SHARE
    # A line that stops this near another is led on to it.
    join_m: float = JOIN_M


def likely_settings(
    layer: Layer, road_class: str | None = None, speed: str | None = None
) -> RoadSettings:
    """Find the columns that are not given. An open question about one raises CaseError."""
    return RoadSettings(
        name=_likely_name(layer),
        road_class=likely_class(layer).settle(layer, road_class),
        capacity=layer.likely("capacity", "kapasite"),
        one_way=likely_one_way(layer),
        bridge=tag_column(layer, "bridge", "köprü"),
        speed=likely_speed(layer).settle(layer, speed),
    )


def _likely_name(layer: Layer) -> str:
    return tag_column(layer, *_NAMES, *_TURKISH_NAMES) or ref_column(layer)


def likely_class(layer: Layer) -> ColumnChoice:
    """The column of road classes: OpenStreetMap's own, or else the one that has most known ones."""
    named = list(filter(None, (tag_column(layer, one) for one in (*_CLASSES, *_TURKISH_CLASSES))))
    sample = layer.features[:: len(layer.features) // 200 + 1]
    classes = {
        column: [narrowest_class(feature[column]) for feature in sample]
        for column in [*named, *layer.columns[:100]]
    }

    def known_share(column: str) -> float:
        return sum(map(is_known, classes[column])) / len(sample)

    def is_drivable(column: str) -> bool:
        """Columns of yes and no, or of "planned", hold only words for what is no road."""
        return any(is_known(one) and class_figures(one).capacity for one in classes[column])

    def give_same_figures(*columns: str) -> bool:
        rows = ({class_figures(narrowest_class(f[c])) for c in columns} for f in layer.features)
        return all(len(figures) == 1 for figures in rows)

    found = [c for c in named if any(is_known(narrowest_class(v)) for v in layer.values(c))]
    others = (column for column in classes if column != _likely_name(layer))
    found += [column for column in others if is_drivable(column) and known_share(column) > 0.5]
    return choose_by_evidence(
        layer,
        "road_class",
        found or named[:1],
        lambda column: column == tag_column(layer, "highway", "fclass"),
        known_share,
        lambda column: "osm" in split_header(layer, column),
        are_alike=give_same_figures,
    )


def likely_speed(layer: Layer) -> ColumnChoice:
    """The column of speed limits or, failing one, of speeds."""
    limits = [tag_column(layer, name) for name in _LIMITS]

    def give_same_speeds(*columns: str) -> bool:
        rows = ([speed_limit_kmh(f[c], speed_unit(c)) for c in columns] for f in layer.features)
        return all(max(speeds) - min(speeds) < 2 for speeds in rows)

    return choose_by_evidence(
        layer,
        "speed",
        [*limits, *(tag_column(layer, name) for name in _SPEEDS)],
        lambda column: column == limits[0],
        lambda column: column in limits,
        are_alike=give_same_speeds,
    )


def class_table(layer: Layer, column: str) -> dict[str, tuple[int, float]]:
    """For each class, how many lines it has and its default capacity. The largest come first."""
    counts = Counter(narrowest_class(feature[column]) for feature in layer.features)
    found = {name: (n, class_figures(name).capacity) for name, n in counts.items()}
    if "" in found and fold(column) in ("highway", "tags.highway") and has_other_lines(layer):
        found[""] = (counts[""], 0.0)
    return dict(sorted(found.items(), key=lambda item: (-item[1][1], -item[1][0], item[0])))
