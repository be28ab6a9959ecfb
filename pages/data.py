"""Build a district, step by step."""

from collections.abc import Callable
from functools import partial

from spmcm.i18n import _
from spmcm.ui.district.backdrop import backdrop_step
from spmcm.ui.district.demand import demand_or_disasters
from spmcm.ui.district.flights import flights_step
from spmcm.ui.district.impacts import impacts_step
from spmcm.ui.district.people import people_step
from spmcm.ui.district.roads import roads_step
from spmcm.ui.district.sites import sites_step
from spmcm.ui.district.step import show_step
from spmcm.ui.frame.page_sections import show_sections

parts: dict[str, tuple[str, Callable[[], None]]] = {
    "roads": (_("1. Roads"), partial(show_step, roads_step)),
    "need": (_("2. Sites in need"), partial(show_step, partial(sites_step, "need"))),
    "demand": (_("3. Demand table"), partial(show_step, demand_or_disasters)),
    "depot": (_("4. Depots"), partial(show_step, partial(sites_step, "depot"))),
    "people": (_("People"), partial(show_step, people_step)),
    "flights": (_("Flights"), partial(show_step, flights_step)),
    "impacts": (_("Random impacts"), partial(show_step, impacts_step)),
    "backdrop": (_("Backdrop"), partial(show_step, backdrop_step)),
}
chosen = show_sections("data", {name: part[0] for name, part in parts.items()}, shown=4)
parts[chosen][1]()
