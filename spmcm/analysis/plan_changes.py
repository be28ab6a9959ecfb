"""What changed from one plan to the next, in plain words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from spmcm import i18n
from spmcm.analysis.comparison import Side, site_changes
from spmcm.analysis.figures import headline, stage_shipments
from spmcm.case.case import Case
from spmcm.case.stage import Stage
from spmcm.case.text import wording
from spmcm.i18n import _
from spmcm.model.plan import Leg, Plan, Shipment
from spmcm.timetable.timetable import Timetable
from spmcm.timetable.wording import vehicle_name

Move = tuple[str, str, str]  # commodity, origin, destination

# Less than this would be shown as no change.
_NOISE = 0.005
# A site whose change is below this share of the largest goes unnamed.
_MINOR = 0.01
_MOST_MOVES = 5


def describe_plan_changes(
    before: Side, now: Side, stage: Stage, locked: bool, only: str = ""
) -> list[str]:
    """Sentences on the shortage, then on the shipments that differ the most.

    `stage` is an impact, or "" for what is sent now. Where that is `locked` it cannot differ, and
    the shipments of the likeliest impact are compared instead. If `only` names a commodity, the
    others get no more than their totals.
    """
    stage = stage if stage in now.plan.impacts and stage in before.plan.impacts else ""
    commodities = [name for name in now.case.commodity if name in before.case.commodity]
    detailed = [only] if only in commodities else commodities
    lines = [line for name in commodities for line in _total(before, now, name, stage)]
    lines += [line for name in detailed for line in _sites(before, now, name, stage)]
    lines = lines or [_("The shortage stays as it was.")]
    if not stage and (stage := compared_stage(before.plan, now.plan, stage, locked)):
        text = _("What was sent stands. Below is what follows it: {impact} ({chance}).")
        chance = wording.impact_chance(now.case, now.plan.earthquake, stage)
        lines.append(text.format(impact=wording.impact_name(now.case, stage), chance=chance))
    old, new = (
        [one for one in stage_shipments(side.plan, stage) if one.commodity in detailed]
        for side in (before, now)
    )
    moves = _moves(now.case, old, new)
    if len(moves) > _MOST_MOVES:
        more = _("Smaller changes to shipments: {count}.")
        moves[_MOST_MOVES:] = [more.format(count=i18n.number(len(moves) - _MOST_MOVES))]
    if not moves:
        names = wording.join_with_commas(map(wording.commodity_label, detailed))
        moves = [_("The shipments of {commodity} stay as they were.").format(commodity=names)]
    elif max(before.plan.gap, now.plan.gap) > 1e-9:
        moves.append(_("These plans are not exact, so some changes may come from that alone."))
    return lines + moves


def compared_stage(before: Plan, now: Plan, stage: Stage, locked: bool) -> str:
    """The stage whose shipments `describe_plan_changes` compares."""
    shared = [impact for impact in now.impacts if impact in before.impacts]
    if stage in shared:
        return stage
    return max(shared if locked else (), key=lambda name: now.impacts[name].probability, default="")


def timetable_changes(before: Timetable, now: Timetable) -> list[str]:
    """How the day differs, and which drivers need new orders."""

    def days(timetable: Timetable) -> dict[str, object]:
        return {
            vehicle_name(vehicle): [(s.node, s.legs, s.load, s.unload) for s in vehicle.stops]
            for vehicle in timetable.working
        }

    old, new = days(before), days(now)
    changed = [name for name in new if new[name] != old.get(name)]
    idle = [name for name in old if name not in new]
    if not changed and not idle:
        return [_("Every vehicle keeps its orders.")]
    text = _(
        "Vehicles at work: {count} (was {count_was}). The last is empty after {hours} h "
        "(was {hours_was} h)."
    )
    lines = [
        text.format(
            count=i18n.number(len(new)),
            count_was=i18n.number(len(old)),
            hours=i18n.number(now.finish / 60, 1),
            hours_was=i18n.number(before.finish / 60, 1),
        )
    ]
    for names, text in (
        (changed, _("New orders for: {vehicles}.")),
        (idle, _("No longer at work: {vehicles}.")),
    ):
        lines += [text.format(vehicles=wording.join_with_commas(names, 6))] if names else []
    return lines


def _total(before: Side, now: Side, commodity: str, stage: Stage) -> Iterator[str]:
    case = now.case
    was, new = (headline(s.case, s.plan, commodity, stage).service for s in (before, now))
    names = {"commodity": wording.commodity_label(commodity)}
    if abs(new.shortage - was.shortage) > _NOISE or abs(new.demand - was.demand) > _NOISE:
        text = (
            _("Shortage of {commodity}: {now} (was {was}), with {met} of demand met.")
            if stage
            else _("Expected shortage of {commodity}: {now} (was {was}), with {met} of demand met.")
        )
        yield text.format(
            now=wording.quantity(case, commodity, new.shortage),
            was=i18n.amount(was.shortage),
            met=i18n.percent(new.share_met, 1),
            **names,
        )


def _sites(before: Side, now: Side, commodity: str, stage: Stage) -> Iterator[str]:
    case, names = now.case, {"commodity": wording.commodity_label(commodity)}
    sites = site_changes(before, now, commodity, stage)
    largest = max((abs(new.shortage - old.shortage) for old, new in sites.values()), default=0.0)
    for sign, text in (
        (1, _("The shortage of {commodity} grows at {sites}.")),
        (-1, _("The shortage of {commodity} eases at {sites}.")),
    ):
        changed = [
            _("{site} by {amount}").format(
                site=wording.short_label(case, site), amount=i18n.amount(change)
            )
            for site, (old, fresh) in sites.items()
            if (change := sign * (fresh.shortage - old.shortage)) > max(_NOISE, _MINOR * largest)
        ]
        if changed:
            yield text.format(sites=wording.join_with_commas(changed, 3), **names)


def _moves(case: Case, before: Iterable[Shipment], now: Iterable[Shipment]) -> list[str]:
    """A sentence for each pair of places between which something differs, the largest first."""
    old, new = _by_move(before), _by_move(now)
    found = []
    for move in old | new:
        was, sent = sum(old[move].values()), sum(new[move].values())
        size = abs(sent - was)
        if size <= _NOISE:
            size = sum(max(0.0, amount - old[move][legs]) for legs, amount in new[move].items())
            text = _("By other routes: {now} from {origin} to {destination}.")
        elif was <= _NOISE:
            text = _("New: {now} from {origin} to {destination}.")
        elif sent <= _NOISE:
            text = _("Dropped: {was} from {origin} to {destination}.")
        else:
            text = _("From {origin} to {destination}: {now}, in place of {was}.")
        commodity, origin, destination = move
        if size > _NOISE:
            line = text.format(
                origin=wording.short_label(case, origin),
                destination=wording.short_label(case, destination),
                was=i18n.amount(was) if sent > _NOISE else wording.goods(case, commodity, was),
                now=wording.goods(case, commodity, sent),
            )
            load = case.commodity[commodity].load if commodity in case.commodity else 1.0
            found.append((-round(size * load, 2), line))
    return [line for _size, line in sorted(found)]


def _by_move(shipments: Iterable[Shipment]) -> dict[Move, dict[tuple[Leg, ...], float]]:
    amounts: dict[Move, dict[tuple[Leg, ...], float]] = defaultdict(lambda: defaultdict(float))
    for one in shipments:
        amounts[one.commodity, one.origin, one.destination][one.legs] += one.amount
    return amounts
