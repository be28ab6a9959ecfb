"""The rows that describe places, roads and vehicles."""

from dataclasses import dataclass
from typing import Annotated

from spmcm.case.rows.base import (
    LOAD_UNITS,
    ColumnSpec,
    CommodityId,
    EnglishName,
    Id,
    Name,
    Row,
    TurkishName,
)
from spmcm.i18n import N_


@dataclass(frozen=True, slots=True)
class Node(Row):
    """A place: a depot, a site in need or a road junction."""

    id: Id
    lon: Annotated[float, ColumnSpec(N_("Longitude"), N_("Degrees east, WGS 84."), "°", -180, 180)]
    lat: Annotated[float, ColumnSpec(N_("Latitude"), N_("Degrees north, WGS 84."), "°", -90, 90)]
    name: Name = ""
    mode_shift: Annotated[
        bool, ColumnSpec(N_("Transfer point"), N_("Whether cargo can change mode here on its way."))
    ] = False
    vs30: Annotated[
        float | None,
        ColumnSpec(
            N_("Ground stiffness"),
            N_("Vs30, the speed of shear waves in the top 30 m. Soft ground shakes more."),
            "m/s",
            100,
            3000,
        ),
    ] = None
    amplification: Annotated[
        float,
        ColumnSpec(N_("Amplification"), N_("Added to the intensity of shaking here."), "", -3, 3),
    ] = 0.0
    name_en: EnglishName = ""
    name_tr: TurkishName = ""
    bays: Annotated[
        float | None,
        ColumnSpec(
            N_("Bays"),
            N_("How many vehicles can load or unload here at once. If blank, any number."),
            minimum=1,
            maximum=10_000,
        ),
    ] = None


@dataclass(frozen=True, slots=True)
class Arc(Row):
    """A road or flight between two nodes, for one mode."""

    id: Id
    source: Annotated[
        str,
        ColumnSpec(N_("From"), N_("The node where it starts."), refers_to="nodes", header="from"),
    ]
    target: Annotated[
        str, ColumnSpec(N_("To"), N_("The node where it ends."), refers_to="nodes", header="to")
    ]
    mode: Annotated[str, ColumnSpec(N_("Mode"), N_("The id of a mode."), refers_to="modes")]
    capacity: Annotated[
        float,
        ColumnSpec(
            N_("Capacity"),
            N_("What it can carry over one whole stage, each way, before damage. 0 closes it."),
            LOAD_UNITS,
        ),
    ]
    length_km: Annotated[
        float | None,
        ColumnSpec(
            N_("Length"),
            N_("If blank, measured along the geometry, or else straight between the nodes."),
            "km",
        ),
    ] = None
    two_way: Annotated[
        bool, ColumnSpec(N_("Two-way"), N_("Whether it can be used in both directions."))
    ] = False
    cost: Annotated[
        float | None,
        ColumnSpec(
            N_("Cost"),
            N_("For one unit of cargo. If blank, the length times the mode's cost a km."),
        ),
    ] = None
    name: Name = ""
    geometry: Annotated[
        str,
        ColumnSpec(
            N_("Geometry"), N_("A WKT LINESTRING of longitudes and latitudes, start to end.")
        ),
    ] = ""
    speed_kmh: Annotated[
        float | None, ColumnSpec(N_("Speed"), N_("If blank, the mode's."), "km/h", positive=True)
    ] = None
    road_class: Annotated[
        str,
        ColumnSpec(N_("Road class"), N_("Such as primary or residential. Debris depends on it.")),
    ] = ""
    bridge: Annotated[
        str,
        ColumnSpec(
            N_("Bridge"),
            N_("A Hazus class such as HWB17, or yes for the default one."),
            form="bridge",
        ),
    ] = ""
    retrofit_cost: Annotated[
        float | None,
        ColumnSpec(N_("Cost to strengthen"), N_("If blank, it cannot be strengthened.")),
    ] = None
    damage_proof: Annotated[
        bool,
        ColumnSpec(
            N_("Strengthened"),
            N_("It keeps at least its capacity in every scenario, unless a field report says not."),
        ),
    ] = False
    name_en: EnglishName = ""
    name_tr: TurkishName = ""


@dataclass(frozen=True, slots=True)
class Mode(Row):
    """A kind of vehicle, such as truck or helicopter."""

    id: Id
    cost_per_km: Annotated[
        float,
        ColumnSpec(N_("Cost a km"), N_("The cost of carrying one unit of cargo one kilometre.")),
    ]
    payload: Annotated[
        float | None,
        ColumnSpec(N_("Payload"), N_("What one vehicle carries."), LOAD_UNITS, positive=True),
    ] = None
    trips: Annotated[
        float | None,
        ColumnSpec(
            N_("Trips"),
            N_("Vehicle loads available in a stage. A plan that needs more gets a warning."),
        ),
    ] = None
    speed_kmh: Annotated[
        float | None,
        ColumnSpec(
            N_("Speed"), N_("On every arc with no speed of its own."), "km/h", positive=True
        ),
    ] = None
    load_minutes: Annotated[
        float,
        ColumnSpec(
            N_("Loading time"),
            N_("To load, or to unload, a full vehicle. A part load takes its share."),
            N_("minutes"),
        ),
    ] = 0.0
    flies: Annotated[
        bool | None,
        ColumnSpec(N_("Flies"), N_("Whether it goes by air. If blank, guessed from the id.")),
    ] = None
    contraflow: Annotated[
        bool,
        ColumnSpec(
            N_("One-way streets opened"),
            N_("Whether the police let this mode use one-way streets in both directions."),
        ),
    ] = False


@dataclass(frozen=True, slots=True)
class Fleet(Row):
    """Vehicles of one kind that start from one base."""

    id: Id
    mode: Annotated[str, ColumnSpec(N_("Mode"), N_("The id of a mode."), refers_to="modes")]
    base: Annotated[
        str, ColumnSpec(N_("Base"), N_("The node where they start."), refers_to="nodes")
    ]
    count: Annotated[
        float, ColumnSpec(N_("Vehicles"), N_("How many there are: a whole number."), maximum=10_000)
    ]
    payload: Annotated[
        float | None,
        ColumnSpec(
            N_("Payload"),
            N_("What one of them carries. If blank, the mode's."),
            LOAD_UNITS,
            positive=True,
        ),
    ] = None


@dataclass(frozen=True, slots=True)
class ArcRule(Row):
    """A ban or a special cost for one commodity on one arc."""

    arc: Annotated[str, ColumnSpec(N_("Road or flight"), N_("The id of an arc."), refers_to="arcs")]
    commodity: CommodityId
    allowed: Annotated[
        bool,
        ColumnSpec(
            N_("Allowed"), N_("Whether the commodity may use it. Never widens the allowed modes.")
        ),
    ] = True
    cost: Annotated[
        float | None,
        ColumnSpec(
            N_("Cost"), N_("For one unit of the commodity. If blank, the arc's cost times load.")
        ),
    ] = None
