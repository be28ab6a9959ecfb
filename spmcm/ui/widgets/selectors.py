"""The choice of earthquake, commodity and stage, shared by all pages."""

from collections.abc import Iterable
from typing import Any

from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.text import wording
from spmcm.hazard.severity import sort_representative_first
from spmcm.i18n import _
from spmcm.ui.widgets.inputs import choose


def choose_earthquake(case: Case, among: Iterable[str] | None = None, **extra: Any) -> str:
    """Ask for one of the case's earthquakes, or of those in `among`, and return its id."""
    options = {name: wording.earthquake_label(case, name) for name in among or case.earthquake}
    return choose(_("Earthquake"), "earthquake", options, **{"width": 360, **extra})


def choose_commodity(case: Case, among: Iterable[str] | None = None, **extra: Any) -> str:
    """Ask for one of the case's commodities, or of those in `among`, and return its id."""
    options = {name: wording.commodity_label(name) for name in among or case.commodity}
    return choose(_("Commodity"), "commodity", options, **{"width": 150, **extra})


def choose_stage(
    case: Case, earthquake: str, among: Iterable[str] | None = None, first: str = "", **extra: Any
) -> Stage:
    """Ask for Send now or one of the earthquake's impacts.

    `among` limits the impacts. `first` is another label for the option that returns `SEND_NOW`.
    """
    impacts = sort_representative_first(
        case, earthquake, case.chances(earthquake) if among is None else among
    )
    options = {SEND_NOW: first or _("Send now")}
    options |= {impact: wording.impact_label(case, earthquake, impact) for impact in impacts}
    label = _("Impact") if first else _("Send now, or after damage reports")
    return choose(label, "stage", options, **{"width": 360, **extra})
