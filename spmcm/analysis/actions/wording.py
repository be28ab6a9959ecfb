"""An action and its gain, in the words of an order."""

from spmcm import i18n
from spmcm.analysis.actions.candidates import Action
from spmcm.analysis.needs_met import people_served
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name, road_name, stretch_name
from spmcm.i18n import _, ngettext


def describe_action(case: Case, action: Action, after_damage: bool = False) -> str:
    """Such as "Keep open at full capacity: Port road". `after_damage`, that is too late."""
    first, count = action.ids[0], i18n.number(action.amount)
    if action.kind == "stock":
        return _("Bring another {goods} to {depot}").format(
            goods=wording.goods(case, action.commodity, action.amount),
            depot=place_name(case, first),
        )
    if action.kind == "vehicles":
        text = ngettext(
            "Add {count} vehicle: {fleet}", "Add {count} vehicles: {fleet}", int(action.amount)
        )
        return text.format(count=count, fleet=wording.fleet_label(case, first))
    if action.kind == "hours":
        text = (
            _("Give the vehicles {count} h more for what is sent now")
            if first == "now"
            else _("Give the vehicles {count} h more after the damage reports")
        )
        return text.format(count=count)
    if action.kind == "bays":
        text = _("Add a bay, so that one more vehicle is handled at once: {place}")
        return text.format(place=place_name(case, first))
    if action.kind == "contraflow":
        return _("Have the police open the one-way streets in both directions")
    if action.kind == "double":
        text = _("Double the capacity: {road}")
    elif after_damage or any(row.target in action.ids for row in case.reports):
        text = _("Restore to full capacity: {road}")
    else:
        text = _("Keep open at full capacity: {road}")
    return text.format(road=(road_name if action.ids[1:] else stretch_name)(case, first))


def subject_label(case: Case, action: Action) -> str:
    """The name of what an action changes, for a list or a chart."""
    target = action.ids[0]
    if action.subject == "arc":
        return wording.arc_label(case, target)
    if action.subject == "fleet":
        fleet = next(row for row in case.fleet if row.id == target)
        return _("A {mode} at {base}").format(
            mode=wording.mode_label(fleet.mode), base=wording.node_label(case, fleet.base)
        )
    if action.subject == "hours":
        now = _("An hour for what is sent now")
        return now if target == "now" else _("An hour after the damage reports")
    depot = wording.node_label(case, target)
    if action.subject == "bays":
        return _("A bay at {place}").format(place=depot)
    several = action.commodity and len(case.commodities) > 1
    return f"{depot}, {wording.commodity_label(action.commodity)}" if several else depot


def describe_gains(case: Case, action: Action) -> list[str]:
    """A line for each commodity, in people where the case says what one person needs."""
    lines = []
    for commodity, gain in action.gains:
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
