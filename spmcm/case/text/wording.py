"""Parts of a case, in a planner's words. All of it is plain text."""

from collections.abc import Iterable, Mapping

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.placeholders import assumed_earthquake_chances, assumed_impact_chances
from spmcm.case.rows import LOAD_UNITS, Earthquake, Impact
from spmcm.case.schema import Column
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.text import landmarks
from spmcm.case.text.names import localised_name
from spmcm.i18n import N_, _

# Ids that nearly every case uses read better in the reader's language.
_COMMON_WORDS = {
    N_("truck"),
    N_("helicopter"),
    N_("boat"),
    N_("first aid"),
    N_("water"),
    N_("food"),
    N_("tents"),
    N_("medical"),
    N_("cans"),
    N_("parcels"),
}
# Turkish has no plural after a number, and a case's own units are left as they were typed.
_SINGULARS = {
    "units": "unit",
    "cans": "can",
    "parcels": "parcel",
    "tents": "tent",
    "points": "point",
}
OVERRIDE_KINDS = {"capacity": N_("Capacity"), "supply": N_("Stock"), "demand": N_("Demand")}

REPORT_KINDS = {
    "open": N_("Road open"),
    "restricted": N_("Road restricted"),
    "closed": N_("Road closed"),
    "need": N_("Need"),
    "stock": N_("Stock counted"),
    "lost": N_("Vehicles lost"),
}


def join_with_commas(texts: Iterable[object], most: int = 12) -> str:
    """Texts joined by commas, with "and 5 more" after the first `most`."""
    every = list(map(str, texts))
    shown = ", ".join(every[:most])
    if len(every) <= most:
        return shown
    return _("{list} and {count} more").format(list=shown, count=i18n.number(len(every) - most))


def node_label(case: Case, node: str) -> str:
    """A place in a list or a title. Its id follows only if another might be called the same."""
    if node not in case.node:
        return node
    name = landmarks.place_name(case, node)
    return name if name == node or landmarks.is_only_place(case, node) else f"{name} ({node})"


def short_label(case: Case, node: str) -> str:
    """As `node_label`, cut to fit a chart's axis. The end is kept: it often tells places apart."""
    label = node_label(case, node)
    return label if len(label) <= 36 else f"{label[:23]}…{label[-12:]}"


def arc_label(case: Case, arc: str) -> str:
    """A road or flight in a list or a title. Its id follows only if no words single it out."""
    if arc not in case.arc:
        return arc
    name = landmarks.stretch_name(case, arc)
    if not localised_name(case.arc[arc]):
        name = i18n.capitalised(name)
    return name if name == arc or landmarks.is_only_stretch(case, arc) else f"{name} ({arc})"


def fleet_label(case: Case, fleet: str) -> str:
    """Such as "truck at Ambarlı port". Its id follows only if that base has another like it."""
    row = next((row for row in case.fleet if row.id == fleet), None)
    if row is None:
        return fleet
    name = _("{mode} at {base}").format(mode=mode_label(row.mode), base=node_label(case, row.base))
    alike = sum((other.mode, other.base) == (row.mode, row.base) for other in case.fleet)
    return name if alike == 1 else f"{name} ({fleet})"


def mode_label(mode: str) -> str:
    """The id, translated if it is a common word."""
    return _(mode) if mode in _COMMON_WORDS else mode


def commodity_label(commodity: str) -> str:
    """The id with spaces for underscores, translated if it is a common word."""
    words = commodity.replace("_", " ")
    return _(words) if words in _COMMON_WORDS else words


def unit_label(case: Case, commodity: str) -> str:
    """What the commodity is counted in, or else "units"."""
    row = case.commodity.get(commodity)
    if not row or row.unit in ("", "unit"):
        return _("units")
    if f"{row.unit}s" == commodity:
        return commodity_label(commodity)
    return _(row.unit) if row.unit in _COMMON_WORDS else row.unit


def commodity_with_unit(case: Case, commodity: str) -> str:
    """A commodity's name with its unit, such as "water (t)"; or just "tents" if they are one."""
    name, unit = commodity_label(commodity), unit_label(case, commodity)
    return name if name == unit else f"{name} ({unit})"


def capacity_unit(case: Case) -> str:
    """The unit of capacities and payloads: that of the commodities whose load is exactly 1."""
    units = list(dict.fromkeys(unit_label(case, c.id) for c in case.commodities if c.load == 1))
    if len(units) == 2:
        return _("{one} or {other}").format(one=units[0], other=units[1])
    return units[0] if len(units) == 1 else _("units of cargo")


def load_text(case: Case, load: float) -> str:
    """A capacity or a payload with its unit, such as "400 t"."""
    return _join_unit(i18n.amount(load), capacity_unit(case))


def quantity(case: Case, commodity: str, amount: float, *, signed: bool = False) -> str:
    """An amount with its unit, such as "1,200 cans"."""
    return _join_unit(i18n.amount(amount, signed=signed), unit_label(case, commodity))


def unit_after(figure: str, unit: str) -> str:
    """The unit as it reads after this figure: "can" after "1", and else "cans"."""
    if figure.lstrip("+-") != "1":
        return unit
    return " ".join(_SINGULARS.get(word, word) for word in unit.split(" "))


def _join_unit(figure: str, unit: str) -> str:
    return f"{figure} {unit_after(figure, unit)}"


def goods(case: Case, commodity: str, amount: float, *, decimals: int | None = None) -> str:
    """An amount of a commodity in words, such as "120 cans of water" or "14 tents".

    It is rounded for reading, unless `decimals` says how many to keep.
    """
    figure = i18n.amount(amount) if decimals is None else i18n.number(amount, decimals)
    counted, name = _join_unit(figure, unit_label(case, commodity)), commodity_label(commodity)
    if unit_label(case, commodity) in (commodity, name):
        return counted
    return _("{amount} of {commodity}").format(amount=counted, commodity=name)


def earthquake_name(case: Case, earthquake: str) -> str:
    """The earthquake's name, or its id if it has none."""
    return _scenario_name(case.earthquake, earthquake)


def impact_name(case: Case, stage: Stage) -> str:
    """The name of a stage: "Send now", or else the impact's name or id."""
    return _("Send now") if stage == SEND_NOW else _scenario_name(case.impact, stage)


def _scenario_name(rows: Mapping[str, Earthquake | Impact], id: str) -> str:
    name = localised_name(rows[id]) if id in rows else ""
    if not name or name == id:
        return id
    return (
        name if sum(localised_name(row) == name for row in rows.values()) == 1 else f"{name} ({id})"
    )


def earthquake_label(case: Case, earthquake: str) -> str:
    """Such as "Strong earthquake · 30% likely". One with no name says what capacity it leaves."""
    row, parts = case.earthquake[earthquake], [earthquake_name(case, earthquake)]
    if not localised_name(row):
        parts.append(_("{capacity} capacity").format(capacity=i18n.percent(row.capacity_pct / 100)))
    # An only earthquake is the one planned for, which does not make it certain. Nor is a new one
    # impossible: it has 0 until someone gives it a chance.
    if len(case.earthquakes) > 1 and row.probability:
        parts.append(_chance_text(row.probability, assumed_earthquake_chances(case)))
    return " · ".join(parts)


def impact_label(case: Case, earthquake: str, impact: str) -> str:
    """Such as "Heavy damage · 40% capacity, 160% demand · 45% likely"."""
    return f"{impact_summary(case, impact)} · {impact_chance(case, earthquake, impact)}"


def impact_summary(case: Case, impact: str) -> str:
    """The label without the chance, for an impact that has happened."""
    row, parts = case.impact[impact], [impact_name(case, impact)]
    if not localised_name(row) or (row.capacity_pct, row.demand_pct) != (100, 100):
        parts.append(
            _("{capacity} capacity, {demand} demand").format(
                capacity=i18n.percent(row.capacity_pct / 100),
                demand=i18n.percent(row.demand_pct / 100),
            )
        )
    return " · ".join(parts)


def impact_chance(case: Case, earthquake: str, impact: str) -> str:
    """Such as "45% likely", but "assumed 45% likely" for a placeholder."""
    chance = case.chances(earthquake).get(impact, 0.0)
    return _chance_text(chance, assumed_impact_chances(case, earthquake))


def _chance_text(chance: float, is_assumed: bool) -> str:
    text = _("assumed {chance} likely") if is_assumed else _("{chance} likely")
    return text.format(chance=i18n.percent(chance, 1))


def with_id(name: str, id: str) -> str:
    """A name and its id in brackets, for where the id must be typed or matched with a table."""
    return name if name == id or name.endswith(f"({id})") else f"{name} ({id})"


def column_label(column: Column, case: Case | None = None) -> str:
    """A column's title and unit. Given the case, load units become the case's own unit."""
    spec = column.spec
    unit = capacity_unit(case) if case and spec.unit == LOAD_UNITS else _(spec.unit)
    return f"{_(spec.label)} ({unit})" if unit else _(spec.label)


def id_label(case: Case, table: str, id: str) -> str:
    """What to call the row of that table, whichever table it is."""
    match table:
        case "nodes" | "supply" | "demand":
            return node_label(case, id)
        case "arcs":
            return arc_label(case, id)
        case "earthquakes":
            return earthquake_name(case, id)
        case "impacts":
            return impact_name(case, id)
        case "fleet":
            return fleet_label(case, id)
        case "commodities":
            return commodity_label(id)
    return mode_label(id) if table == "modes" else id
