"""A row of the log as a sentence."""

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.log import edit_in
from spmcm.case.rows import RESTRICTED_PCT, ROAD_STATES, LogEntry
from spmcm.case.schema import TABLES
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name, position_text, road_name
from spmcm.i18n import N_, _

_SENTENCES = {
    "start": N_("The earthquake struck: {target}."),
    "open": N_("{target} is open."),
    "restricted": N_("{target} is down to {share} of its capacity."),
    "closed": N_("{target} is closed."),
    "people": N_("Head count at {target}: {amount}."),
    "need": N_("{target} needs {goods}."),
    "stock": N_("{target} has {goods}."),
    "vehicles": N_("Vehicles that can run, {target}: {amount}."),
    "out": N_("{target} is out of service."),
    "back": N_("{target} is back in service."),
    "promised": N_("Promised to {target}: {goods}."),
    "sent": N_("Sent from {target} to {to}: {goods}."),
    "received": N_("{target} received {goods}."),
    "cancelled": N_("{ref} is cancelled."),
    "withdrawn": N_("{corrects} was a mistake, and is withdrawn."),
    "camp": N_("A new site has opened: {target}."),
    "changed": N_("The case was changed: {target}."),
    "waybill": N_("Waybill {id} was issued to {target}."),
    "ordered": N_("Ordered from {target} to {to}: {goods}."),
}


def describe_entry(case: Case, entry: LogEntry) -> str:
    """Such as "Moda Caddesi is closed.", without its time and source.

    What the case does not know goes by its id, so `State.case` gives the better names for camps.
    """
    if entry.ref and not entry.commodity and entry.kind in ("sent", "received"):
        other = next((row for row in case.log if row.id == entry.ref), entry)
    else:
        other = entry
    commodity, amount = entry.commodity or other.commodity, entry.amount or 0.0
    goods = f"{i18n.amount(amount)} {commodity}".strip()
    share = RESTRICTED_PCT if entry.capacity_pct is None else entry.capacity_pct
    sentence = _(_SENTENCES[entry.kind]).format(
        id=entry.id,
        target=_target_name(case, entry),
        to=_place(case, entry.to or other.to),
        goods=wording.goods(case, commodity, amount) if commodity in case.commodity else goods,
        amount=i18n.number(amount),
        share=i18n.percent(share / 100),
        ref=entry.ref,
        corrects=entry.corrects,
    )
    if entry.corrects and entry.kind != "withdrawn":
        sentence += " " + _("This corrects {id}.").format(id=entry.corrects)
    return sentence


def _place(case: Case, node: str) -> str:
    if node in case.node:
        return place_name(case, node)
    camps = (row.note for row in reversed(case.log) if row.kind == "camp" and row.target == node)
    return node and (next(camps, "") or node)


def _target_name(case: Case, entry: LogEntry) -> str:
    kind, target = entry.kind, entry.target
    if kind in ROAD_STATES:
        if not target and entry.lon is not None and entry.lat is not None:
            return _("The road at {position}").format(
                position=position_text((entry.lon, entry.lat))
            )
        return road_name(case, target) if target in case.arc else target
    if kind == "start" and target in case.earthquake:
        return wording.earthquake_name(case, target)
    if kind == "vehicles" and any(row.id == target for row in case.fleet):
        return wording.fleet_label(case, target)
    if kind == "camp":
        return entry.note or target
    if kind == "changed":
        return entry.note.rstrip(".") or _changed_tables(entry)
    return target if kind in ("out", "back", "waybill") else _place(case, target)


def _changed_tables(entry: LogEntry) -> str:
    try:
        tables = dict.fromkeys(change.table for change in edit_in(entry.detail).changes)
    except ValueError:
        return entry.id
    return wording.join_with_commas(_(TABLES[name].label) for name in tables) or entry.id
