"""An action and its gain, in the words of an order."""

from spmcm import i18n
from spmcm.analysis.needs_met import people_served
from spmcm.analysis.remedies.candidates import Remedy
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name, road_name, stretch_name
from spmcm.i18n import _, ngettext


def describe_remedy(case: Case, remedy: Remedy, after_damage: bool = False) -> str:
    """Such as "Keep open at full capacity: Port road". `after_damage`, that is too late."""
    first, count = remedy.ids[0], i18n.number(remedy.amount)
    if remedy.kind == "stock":
        return _("Bring another {goods} to {depot}").format(
            goods=wording.goods(case, remedy.commodity, remedy.amount),
            depot=place_name(case, first),
        )
    if remedy.kind == "vehicles":
        text = ngettext(
            "Add {count} vehicle: {fleet}", "Add {count} vehicles: {fleet}", int(remedy.amount)
        )
        return text.format(count=count, fleet=wording.fleet_label(case, first))
    if remedy.kind == "hours":
        text = (
            _("Give the vehicles {count} h more for what is sent now")
            if first == "now"
            else _("Give the vehicles {count} h more after the damage reports")
        )
        return text.format(count=count)
    if remedy.kind == "double":
        text = _("Double the capacity: {road}")
    elif after_damage or any(row.target in remedy.ids for row in case.reports):
        text = _("Restore to full capacity: {road}")
    else:
        text = _("Keep open at full capacity: {road}")
    return text.format(road=(road_name if remedy.ids[1:] else stretch_name)(case, first))


def describe_gains(case: Case, remedy: Remedy) -> list[str]:
    """A line for each commodity, in people where the case says what one person needs."""
    lines = []
    for commodity, gain in remedy.gains:
        people = people_served(case, commodity, abs(gain))
        if people is None:
            text = _("Delivers another {goods}") if gain > 0 else _("Delivers {goods} less")
            lines.append(text.format(goods=wording.goods(case, commodity, abs(gain))))
        else:
            text = (
                _("{people} more people get {commodity}")
                if gain > 0
                else _("{people} fewer people get {commodity}")
            )
            name = wording.commodity_label(commodity)
            lines.append(text.format(people=i18n.roughly(people), commodity=name))
    return lines
