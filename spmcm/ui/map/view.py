"""The map on screen: a scene drawn through Folium with no internet, and the clicks on it."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

import folium
import streamlit as st
from branca.element import MacroElement
from folium.template import Template
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium

from spmcm.drawing.scene import Scene
from spmcm.projection import Point
from spmcm.ui.map.payload import escape_for_script, scene_json
from spmcm.ui.widgets.inputs import digest

_LEAFLET = Path(str(files("js_lib_leaflet"))) / "static" / "js_lib_leaflet"
_STATIC = Path(__file__).parent / "static"
_SCRIPTS = (
    *("parts.js", "lines.js", "tips.js", "legend.js", "finder.js", "streets.js"),
    *("fit.js", "room.js", "labels.js", "overlay.js", "map.js", "playback.js"),
)


@dataclass(frozen=True)
class Click:
    """A click on the map: on an arc, a node or a vehicle, with its id, or on open ground."""

    kind: Literal["arc", "node", "vehicle", "ground"]
    id: str
    point: Point


class _Drawing(MacroElement):
    _template = Template(
        "{% macro script(this, kwargs) %}{{ this.call }}(map_div, {{ this.data }});{% endmacro %}"
    )

    def __init__(self, data: str, call: str = "spmcm.draw") -> None:
        super().__init__()
        self.data, self.call = data, call

    def render(self, **kwargs: Any) -> str:
        """Folium would run the script through Jinja a second time, the user's text included."""
        return ""


def show_map(
    scene: Scene,
    key: str,
    *,
    height: int = 520,
    view: str = "",
    on_click: Callable[[Click], None] | None = None,
    crosshair: bool = False,
    playback: str = "",
) -> None:
    """Maps with the same `view` share their pan and zoom; by default, those of the same area.

    `on_click` runs as a callback, before the next run. Never put a map in a hidden tab.
    `height` is for a screen 768 pixels high; a taller one gets more.
    `playback` adds a time slider: see playback.py.
    """
    layer = folium.FeatureGroup()
    view = view or digest(scene.bounds)
    data = scene_json(scene, view, height, crosshair=crosshair, playing=bool(playback))
    layer.add_child(_Drawing(data))
    if playback:
        layer.add_child(_Drawing(escape_for_script(playback), "spmcmPlayback.show"))

    def clicked() -> None:
        picked = (st.session_state[key] or {}).get("last_active_drawing")
        if picked and on_click:
            what, (lon, lat) = picked["properties"], picked["geometry"]["coordinates"]
            on_click(Click(what["kind"], what["id"], (lon, lat)))

    st_folium(
        _empty_map(),
        key=key,
        height=height,
        use_container_width=True,
        feature_group_to_add=layer,
        returned_objects=["last_active_drawing"] if on_click else [],
        on_change=clicked,
        render=False,
    )


def _empty_map() -> folium.Map:
    """Build the base map. It is always the same, so that the browser never rebuilds it."""
    # Folium fetches Leaflet from the internet. As components, the folders are served locally.
    leaflet = declare_component("leaflet", path=_LEAFLET).name
    ours = declare_component("static", path=_STATIC).name
    empty = folium.Map((0, 0), zoom_start=2, tiles=None, zoom_control=False, zoom_snap=0.25)
    empty.default_js = [("leaflet", f"../{leaflet}/leaflet.js")]
    empty.default_js += [(name, f"../{ours}/{name}") for name in _SCRIPTS]
    empty.default_css = [("leaflet", f"../{leaflet}/leaflet.css"), ("map", f"../{ours}/map.css")]
    empty.default_css.append(("playback", f"../{ours}/playback.css"))
    return empty
