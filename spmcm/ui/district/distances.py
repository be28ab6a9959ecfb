"""The step that starts a case from places and a table of distances or times."""

from collections.abc import Mapping

import streamlit as st

from spmcm.i18n import N_, _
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
    likely_ends,
    likely_measure,
    unit_in,
)
from spmcm.importing.formats.read import case_name, read_layers
from spmcm.importing.layer import Layer
from spmcm.ui.background import cached_in_session
from spmcm.ui.district.inputs import (
    UploadedLayer,
    ask_for_layer,
    ask_row_filter,
    choose_column,
    settle_column,
)
from spmcm.ui.district.step import Offer, offer_case, step_key
from spmcm.ui.widgets.inputs import choose, remember, remembered

_UNITS = {
    "km": N_("kilometres"),
    "m": N_("metres"),
    "mi": N_("miles"),
    "h": N_("hours"),
    "min": N_("minutes"),
    "s": N_("seconds"),
}


def distances_step() -> Offer | None:
    """Ask for a table of distances or travel times, and offer to start a case on it."""
    file = ask_for_layer(_("Distances or times: a row for each pair of places, or a grid"), "rows")
    if file is None:
        st.caption(
            _(
                "A case needs no roads. Bring a table of distances or travel times between your "
                "depots and sites, and a list of where they are if the table does not say."
            )
        )
        return None
    left, right = st.columns(2)
    usual_name = case_name(file.file_name)
    name = left.text_input(_("Name of the case"), usual_name, key=f"{file.key}-title")
    carried = right.text_input(
        _("What is carried"),
        key=f"{file.key}-carried",
        placeholder=", ".join([_("water"), _("food")]),
    )
    columns = _columns(file)
    cost: CostBasis | None = None
    if columns.distance and columns.time:
        bases: dict[CostBasis, str] = {"distance": _("Distance"), "time": _("Time")}
        cost = choose(_("Plans keep low"), f"{file.key}-cost", bases, st.radio, horizontal=True)
    uploads = st.file_uploader(
        _("Where the places are, if the table does not say"),
        key=step_key("places"),
        accept_multiple_files=True,
    )
    with st.expander(_("Ways back, and rows to keep")):
        ways: dict[WaysBack | None, str] = {
            None: _("Empty, if it runs from a depot to a site"),
            "empty": _("Always empty"),
            "loaded": _("Empty or loaded"),
        }
        label = _("A journey that is given one way only is made back")
        ways_back = choose(label, f"{file.key}-back", ways)
        file = ask_row_filter(file)
    commodities = tuple(filter(None, map(str.strip, carried.split(","))))
    settings = DistanceSettings(columns, cost, commodities, ways_back, file.crs)
    version = tuple(one.file_id for one in uploads), file.crs

    def read_places() -> list[Layer]:
        return [read_layers(one.getvalue(), one.name, "places", file.crs)[0] for one in uploads]

    places = cached_in_session("places", version, read_places)
    new = cached_in_session(
        "distances",
        (file.version, version, settings),
        lambda: case_from_distances(file.layer, places, settings, ""),
    )
    return offer_case(
        new,
        name.strip() or usual_name,
        _("Start a case on these distances"),
        _("Started {name}. Now bring a table of demand, and then one of stock."),
        then="demand",
    )


def _columns(file: UploadedLayer) -> DistanceColumns:
    table = file.layer
    ends = cached_in_session("distance columns", file.version, lambda: likely_ends(table))
    left, right = st.columns(2)
    with left:
        origin = choose_column(_("From"), f"{file.key}-origin", table.columns, ends[0])
    with right:
        key, grid = f"{file.key}-destination", _("Every other column")
        destination = choose_column(_("To"), key, table.columns, ends[1], none=grid)
    inputs = file.version, origin, destination
    if not destination:
        usual = cached_in_session("grid", inputs, lambda: likely_columns(table, origin, ""))
        label, stated = _("The cells hold"), usual.distance_unit or usual.time_unit
        unit = _unit(label, f"{file.key}-cells", {**KM_IN, **HOURS_IN}, stated)
        return DistanceColumns.of_grid(origin, unit)

    def measure(label: str, setting: CostBasis, units: Mapping[str, float]) -> tuple[str, str]:
        """The unit is asked for only where the header does not name it."""
        choice = cached_in_session(
            f"{setting} column", inputs, lambda: likely_measure(table, setting, inputs[1:])
        )
        key = f"{file.key}-{setting}-{choice.column}"
        chosen = settle_column(label, key, table.columns, choice, none=_("None"))
        unit = unit_in(table, chosen, units)
        if chosen and not unit:
            unit = _unit(_("Measured in"), f"{file.key}-{setting}-unit", units, "")
        return chosen, unit

    with left:
        distance, distance_unit = measure(_("Distance column"), "distance", KM_IN)
    with right:
        time, time_unit = measure(_("Time column"), "time", HOURS_IN)
    return DistanceColumns(origin, destination, distance, time, distance_unit, time_unit)


def _unit(label: str, name: str, units: Mapping[str, float], usual: str) -> str:
    remember(name, remembered(name, usual))
    return choose(label, name, {"": _("Choose")} | {unit: _(_UNITS[unit]) for unit in units})
