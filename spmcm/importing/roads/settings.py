"""How a layer of roads is to be read, and the first guess at that."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from spmcm.case.cells import fold
from spmcm.importing.layer import Layer
from spmcm.importing.roads.access import has_other_lines, likely_one_way
from spmcm.importing.roads.classes import JOIN_M, SPEED_SHARE, class_figures, is_known
from spmcm.importing.roads.tags import narrowest_class, tag_column

_NAMES = ("name", "names.primary", "road_name", "street", "fullname", "street_name", "st_name")
_TURKISH_NAMES = ("ad", "adı", "yol_adı")
_CLASSES = ("highway", "fclass", "road_class", "class", "road_type", "mtfcc", "rd_class", "type")
_TURKISH_CLASSES = ("sınıf", "tip", "tür", "yol_tipi", "yol_türü", "yol_sınıfı")
_SPEEDS = ("maxspeed", "speed_limit", "speed_kmh", "speed_kph", "speed_mph", "hız_sınırı", "hız")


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


def likely_settings(layer: Layer) -> RoadSettings:
    """Guess the columns from their names and from what they hold."""
    name = tag_column(layer, *_NAMES, *_TURKISH_NAMES)
    return RoadSettings(
        name=name,
        road_class=_likely_class(layer, name),
        capacity=layer.likely("capacity", "kapasite"),
        one_way=likely_one_way(layer),
        bridge=tag_column(layer, "bridge", "köprü"),
        speed=tag_column(layer, *_SPEEDS),
    )


def _likely_class(layer: Layer, name: str) -> str:
    named = [found for one in (*_CLASSES, *_TURKISH_CLASSES) if (found := tag_column(layer, one))]
    for column in named:
        if any(is_known(narrowest_class(value)) for value in layer.values(column)):
            return column
    sample = layer.features[:: len(layer.features) // 200 + 1]
    for column in layer.columns[:100]:
        # Columns of yes and no, or of "planned", hold only words for what is no road.
        classes = [feature[column] for feature in sample if is_known(feature[column])]
        drivable = any(class_figures(one).capacity for one in classes)
        if column != name and drivable and 2 * len(classes) > len(sample):
            return column
    return named[0] if named else ""


def class_table(layer: Layer, column: str) -> dict[str, tuple[int, float]]:
    """For each class, how many lines it has and its default capacity. The largest come first."""
    counts = Counter(narrowest_class(feature[column]) for feature in layer.features)
    found = {name: (n, class_figures(name).capacity) for name, n in counts.items()}
    if "" in found and fold(column) in ("highway", "tags.highway") and has_other_lines(layer):
        found[""] = (counts[""], 0.0)
    return dict(sorted(found.items(), key=lambda item: (-item[1][1], -item[1][0], item[0])))
