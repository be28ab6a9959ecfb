"""Choose an area by its name or on the map, and fetch its roads from OpenStreetMap."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeVar

import streamlit as st

from spmcm import i18n
from spmcm.case.credits import OSM_CREDIT, with_credit
from spmcm.drawing import palette
from spmcm.drawing.scene import Line, Marker, Scene
from spmcm.errors import CaseError
from spmcm.i18n import _
from spmcm.importing.osm.fetch import Box, FoundPlace, fetch_road_layer, find_places
from spmcm.importing.osm.service import NOMINATIM, OVERPASS, ServiceError
from spmcm.projection import Point
from spmcm.ui.district.inputs import UploadedLayer
from spmcm.ui.district.step import Clicks, step_key
from spmcm.ui.map.view import Click
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered
from spmcm.ui.widgets.text import plain, show_problems

T = TypeVar("T")


@dataclass
class AreaChoice:
    """The state of the search for an area. It lasts until a case is started."""

    places: list[FoundPlace] = field(default_factory=list)
    place: FoundPlace | None = None
    # The box as it is typed, found or drawn.
    sides: str = ""
    # The first corner of a box that is being drawn.
    corner: Point | None = None
    fetched: UploadedLayer | None = None

    def set_box(self, box: Box) -> None:
        """Put this box in the text box, and end any drawing."""
        self.sides, self.corner = " ".join(map(i18n.exact, box)), None

    def box(self) -> Box:
        """Parse the typed box, whose sides may be separated by spaces, commas or semicolons."""
        spaced = re.split(r"[,;]?\s+|;", self.sides.strip())
        return Box.from_sides(spaced if spaced[1:] else spaced[0].split(","))

    def on_click(self, click: Click) -> None:
        """Take a click as the first corner of the box, or else as the opposite one."""
        if self.corner is None:
            self.corner = click.point
            return
        lons, lats = zip(self.corner, click.point, strict=True)
        self.set_box(
            Box(*(round(side, 5) for side in (min(lons), min(lats), max(lons), max(lats))))
        )


def ask_for_osm_roads() -> UploadedLayer | Clicks | None:
    """Ask for an area and return its roads or, until they are fetched, a click handler."""
    if OVERPASS.is_off:
        st.info(_("Fetching from OpenStreetMap is turned off on this computer."))
        return None
    area: AreaChoice = remembered(step_key("area")) or AreaChoice()
    remember(step_key("area"), area)
    if area.fetched:
        st.button(_("Choose another area"), on_click=setattr, args=(area, "fetched", None))
        return area.fetched
    _search(area)
    area.sides = st.text_input(
        _("Box: west, south, east and north, in degrees"),
        area.sides,
        key=step_key(f"box-{digest(area.sides)}"),
        placeholder=_("Or click two opposite corners on the map"),
    )
    box = _attempt(area.box) if area.sides.strip() else None
    if area.corner:
        st.caption(_("Now click the opposite corner."))
    elif box:
        width, height = (i18n.number(side, 1) for side in box.sides_km)
        size = _("{width} by {height} km. Click two corners on the map to draw another box.")
        st.caption(size.format(width=width, height=height))
    kinds = {False: _("All streets"), True: _("Main roads only")}
    main = choose(_("Roads to fetch"), "data-main-roads", kinds, st.radio, horizontal=True)
    if st.button(_("Fetch the roads"), type="primary", disabled=not box) and box:
        with st.spinner(_("Waiting for OpenStreetMap, which can take two minutes")):
            layer = _attempt(lambda: fetch_road_layer(box, main_roads=main))
        if layer:
            key = step_key(digest(box, main))
            name = area.place.short_name if area.place else layer.name
            area.fetched = UploadedLayer(layer, f"{name.replace('/', ' ')}.osm", "", key, (key,))
            st.rerun()
    sent = _("Needs the internet. Find sends the name to {search}, and Fetch the box to {roads}.")
    st.caption(plain(sent.format(search=NOMINATIM.host, roads=OVERPASS.host)))
    return Clicks(area.on_click, lambda scene: _with_box(scene, area, box))


def _search(area: AreaChoice) -> None:
    # In a form nothing is sent while the planner types, which Nominatim's policy forbids.
    with (
        st.form(step_key("search"), border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        name = st.text_input(_("Town or district"), placeholder="Kadıköy, İstanbul")
        asked = st.form_submit_button(_("Find"))
    if asked and name.strip():
        area.places, area.place = _attempt(lambda: find_places(name)) or [], None
    if area.places:
        names = dict(enumerate(place.name for place in area.places))
        place = area.places[choose(_("Places found"), step_key(digest(area.places)), names)]
        if place != area.place:
            area.place = place
            area.set_box(place.box)


def _attempt(work: Callable[[], T]) -> T | None:
    """Return the result of `work`, or show its failure and return None."""
    try:
        return work()
    except CaseError as error:
        show_problems(error.problems)
    except ServiceError as error:
        st.error(plain(error))
    return None


def _with_box(scene: Scene, area: AreaChoice, box: Box | None) -> Scene:
    """Draw the area's box over the open case, whose roads help the planner to find it."""
    outline = Line((), palette.VERMILLION, 3, "8 6")
    if area.place:
        credited = with_credit(scene.backdrop, OSM_CREDIT)
        scene = replace(scene, bounds=area.place.box, backdrop=credited)
    if box:
        west, south, east, north = box
        ring = (west, south), (east, south), (east, north), (west, north), (west, south)
        scene = replace(scene, lines=(*scene.lines, replace(outline, points=ring)), bounds=box)
    corner = [Marker(area.corner, "pin", _("First corner"))] if area.corner else []
    return replace(scene, markers=(*corner,), legend=((outline, _("area to fetch")),))
