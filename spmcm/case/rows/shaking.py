"""The rows in which a case remembers the shaking that its impacts came from."""

from dataclasses import dataclass
from typing import Annotated

from spmcm.case.rows import ColumnSpec, Row
from spmcm.i18n import N_

EarthquakeId = Annotated[
    str, ColumnSpec(N_("Earthquake"), N_("The id of an earthquake."), refers_to="earthquakes")
]


@dataclass(frozen=True, slots=True)
class Shaking(Row):
    """How one earthquake's impacts were drawn."""

    earthquake: EarthquakeId
    count: Annotated[float, ColumnSpec(N_("Impacts"), N_("How many were drawn."))]
    seed: Annotated[float, ColumnSpec(N_("Seed"), N_("The same seed draws the same impacts."))]
    magnitude: Annotated[
        float | None, ColumnSpec(N_("Magnitude"), N_("The moment magnitude, if known."), maximum=12)
    ] = None
    geometry: Annotated[
        str,
        ColumnSpec(
            N_("Geometry"),
            N_("A WKT POINT for an epicentre or LINESTRING for a fault. Blank for a map."),
        ),
    ] = ""
    depth_km: Annotated[
        float | None,
        ColumnSpec(N_("Depth"), N_("Of the hypocentre, or of the top of the fault."), "km", 0, 700),
    ] = None
    file: Annotated[
        str, ColumnSpec(N_("File"), N_("The name of the ShakeMap or table of intensities."))
    ] = ""
    basis: Annotated[
        str, ColumnSpec(N_("Basis"), N_("A code that shows whether the case has changed since."))
    ] = ""

    def gave_name(self, name: str) -> bool:
        """Whether this name of the earthquake was made from the shaking, and not by the planner."""
        size = f"M{self.magnitude:.1f}".removesuffix(".0") if self.magnitude else self.file
        name, size = name.replace(",", "."), size.replace(",", ".")
        # In Turkish the magnitude comes last.
        return name.startswith(size) or name.endswith(f" {size}")


@dataclass(frozen=True, slots=True)
class Intensity(Row):
    """One point of a map of shaking."""

    earthquake: EarthquakeId
    point: Annotated[str, ColumnSpec(N_("Point"), N_("Tells the points of one map apart."))]
    lon: Annotated[float, ColumnSpec(N_("Longitude"), N_("Degrees east, WGS 84."), "°", -180, 180)]
    lat: Annotated[float, ColumnSpec(N_("Latitude"), N_("Degrees north, WGS 84."), "°", -90, 90)]
    intensity: Annotated[
        float, ColumnSpec(N_("Intensity"), N_("On the Modified Mercalli scale."), maximum=12)
    ]
    acceleration: Annotated[
        float | None,
        ColumnSpec(
            N_("Acceleration"),
            N_("Spectral acceleration at 1 s. If blank, it follows from the intensity."),
            "g",
            maximum=20,
        ),
    ] = None
    intensity_sigma: Annotated[
        float | None,
        ColumnSpec(N_("Scatter of intensity"), N_("Its standard deviation."), maximum=5),
    ] = None
    acceleration_sigma: Annotated[
        float | None,
        ColumnSpec(
            N_("Scatter of acceleration"),
            N_("The standard deviation of its natural logarithm."),
            maximum=5,
        ),
    ] = None


@dataclass(frozen=True, slots=True)
class Assumption(Row):
    """A figure on the way from shaking to damage and need."""

    name: Annotated[
        str, ColumnSpec(N_("Assumption"), N_("Its name, such as bridge_class or closing_chance."))
    ]
    value: Annotated[float, ColumnSpec(N_("Value"), N_("Takes the place of the usual figure."))]
    source: Annotated[
        str, ColumnSpec(N_("Source"), N_("Where the figure comes from. Blank means assumed."))
    ] = ""
