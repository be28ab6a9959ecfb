"""Why a site is short, found by solving its impact again without each obstacle.

Each obstacle is first removed alone, since that is what a planner would get for removing it. What
no single one brings is put down to the fewest that bring it together.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from spmcm.analysis.figures import is_full, lane_loads
from spmcm.cache import LRUCache
from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW
from spmcm.model.accounts import Shipments, by_stock_point
from spmcm.model.cuts import Cut, find_blocking_cut
from spmcm.model.instance import Instance, build_instance
from spmcm.model.network import Network
from spmcm.model.plan import Leg, Plan
from spmcm.model.program import Mask, Vector
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.model.time_limits import NO_LIMIT, FleetAccess
from spmcm.solver.choice import choose_method
from spmcm.solver.highs import Interrupted

Obstacle = Literal["cost", "hours", "bays", "capacity", "stock"]
# The hedge is what foresight would bring. What is left without any obstacle has no route.
Cause = Literal["hedge", "together", "no route"] | Obstacle

# A smaller share of a shortage is the solver's rounding.
_LEAST_SHARE = 1e-6

# Commodities share every solve in which no stock is added.
_counterfactuals = LRUCache(24)


class _Counterfactual(NamedTuple):
    """One impact as if it were certain and some obstacles were gone, and its best plan."""

    instance: Instance
    now: Shipments
    later: Shipments
    # By stock point.
    short: Vector


@dataclass(frozen=True)
class Reason:
    """A shortage split among its causes: one site's in one impact, or a sum of many."""

    shortage: float
    # The largest first. They add up to the shortage, and none is more than its `alone`.
    parts: Mapping[Cause, float]
    # What removing each obstacle would bring if nothing else changed. These may overlap.
    alone: Mapping[Cause, float] = field(default_factory=dict)
    # The obstacles that must all go for the part "together".
    together: tuple[Obstacle, ...] = ()
    # The full or closed arcs that cut the site off, now and after the damage reports.
    full_now: tuple[str, ...] = ()
    full_later: tuple[str, ...] = ()

    @property
    def cause(self) -> Cause:
        """The one behind most of it."""
        return next(iter(self.parts))

    @property
    def arcs(self) -> tuple[str, ...]:
        """The arcs that cut the site off in either stage, each once, the later stage's first."""
        return tuple(dict.fromkeys(self.full_later + self.full_now))


@dataclass(frozen=True)
class Diagnosis:
    """One commodity's shortage in one impact, by cause: in all, and at each site that is short."""

    case: Case
    commodity: str
    locked: bool
    overall: Reason
    sites: Mapping[str, Reason]
    # The solve that shows which roads are in the way.
    _crowded: _Counterfactual

    def reason(self, site: str) -> Reason | None:
        """Why the site at this node is short, or None if it is not."""
        reason = self.sites.get(site)
        if not reason or "capacity" not in (*reason.alone, *reason.together):
            return reason
        instance, now, later, _short = self._crowded
        stock_points = {
            node for node, kind in instance.network.stock_points if kind == self.commodity
        }
        after = self._cut({site}, stock_points, later, instance.capacity[0])
        reason = replace(reason, full_later=_arcs(after))
        if self.locked:
            return reason
        before = self._cut(after.inside & stock_points, stock_points, now, instance.first_capacity)
        return replace(reason, full_now=_arcs(before))

    def _cut(self, near: Collection[str], far: set[str], sent: Shipments, capacity: Vector) -> Cut:
        network, loads = self._crowded.instance.network, lane_loads(self.case, sent)
        room = dict(zip(network.lanes, capacity.tolist(), strict=True))

        def blocked(leg: Leg) -> bool:
            return is_full(loads.get((leg.arc, leg.source), 0.0), room[leg])

        return find_blocking_cut(network, self.commodity, near, far, blocked, inbound=True)


def diagnose(
    case: Case,
    plan: Plan,
    commodity: str,
    impact: str,
    locked: bool = False,
    controls: Controls = UNLIMITED,
) -> Diagnosis:
    """Split each site's shortage of a commodity in one impact among its causes.

    With `locked`, nothing more can be sent now. Raises Interrupted if it is stopped.
    """
    trials = _Trials(case, plan, commodity, impact, locked, controls)
    network = trials.instance.network
    short = by_stock_point(network, plan.impacts[impact].shortages) * trials.own
    if not short.any():
        crowded = _Counterfactual(trials.instance, (), (), short)
        return Diagnosis(case, commodity, locked, Reason(0.0, {}), {}, crowded)
    # In these vectors each stock point's figure is followed by the total.
    left = np.append(short, short.sum())
    parts: dict[Cause, Vector] = {"hedge": trials.gain(left, ())}
    left = left - parts["hedge"]
    alone = {obstacle: trials.gain(left, (obstacle,)) for obstacle in trials.obstacles}
    removed: tuple[Obstacle, ...] = ()
    rest = left
    for obstacle in sorted(alone, key=lambda obstacle: -alone[obstacle][-1]):
        if alone[obstacle][-1] > _LEAST_SHARE * left[-1]:
            removed += (obstacle,)
            parts[obstacle] = np.minimum(alone[obstacle], trials.gain(rest, removed))
            rest = rest - parts[obstacle]
    parts["together"] = trials.gain(rest, trials.obstacles)
    together: tuple[Obstacle, ...] = ()
    if parts["together"].max() > _LEAST_SHARE * left[-1]:
        together = trials.fewest_that_suffice()
    # With no depot, there is nowhere to put more stock.
    last: Cause = "no route" if trials.depots.any() else "stock"
    parts[last] = parts.get(last, 0) + rest - parts["together"]

    def reason_at(index: int) -> Reason:
        split = _largest_first({cause: float(part[index]) for cause, part in parts.items()})
        total = sum(split.values())
        gains: dict[Cause, float] = {cause: float(gain[index]) for cause, gain in alone.items()}
        gains = {cause: gain for cause, gain in gains.items() if gain > _LEAST_SHARE * total}
        if "together" in split and len(together) == 1:
            # Removing this one is enough, but it reaches this site only once others are served.
            split[together[0]] = split.get(together[0], 0.0) + split.pop("together")
            gains[together[0]] = max(split[together[0]], gains.get(together[0], 0.0))
        return Reason(total, _largest_first(split), gains, together if "together" in split else ())

    sites = {network.stock_points[i][0]: reason_at(i) for i in np.flatnonzero(short).tolist()}
    # Roads that hold back only with another obstacle are seen once that one is gone.
    others = () if "capacity" in removed else tuple(o for o in together if o != "capacity")
    return Diagnosis(case, commodity, locked, reason_at(-1), sites, trials.solve(others))


class _Trials:
    """Solves one impact, as if it were foreseen, without any set of obstacles."""

    def __init__(
        self, case: Case, plan: Plan, commodity: str, impact: str, locked: bool, controls: Controls
    ) -> None:
        self._case, self._commodity = case, commodity
        self._locked, self._controls = locked, replace(controls, on_progress=None)
        whole = build_instance(case, plan.earthquake)
        network, self.instance = whole.network, whole.foreseen(whole.impacts.index(impact))
        self.own: Mask = np.array([kind == commodity for _node, kind in network.stock_points])
        self.depots: Mask = self.own & (self.instance.supply > 0)
        if locked:
            self.instance = self.instance.changed(supply=by_stock_point(network, plan.stock))
        self._key = case.fingerprint, plan.earthquake, impact, plan.stock if locked else None
        self._solved: dict[frozenset[Obstacle], _Counterfactual] = {}
        is_bay = network.time_limits.is_bay
        absent = {"hours": is_bay.all(), "bays": not is_bay.any()}
        self.obstacles: tuple[Obstacle, ...] = tuple(
            obstacle for obstacle in get_args(Obstacle) if not absent.get(obstacle)
        )

    def gain(self, left: Vector, removed: tuple[Obstacle, ...]) -> Vector:
        """How much of the shortage that is `left` arrives without these obstacles."""
        short = self._shortage(removed)
        fall = max(float(left[-1] - short.sum()), 0.0)
        # A site that gains only at another's expense owes nothing to these obstacles.
        gains = np.clip(left[:-1] - short, 0, np.inf if "stock" in removed else fall)
        return np.append(gains, fall)

    def fewest_that_suffice(self) -> tuple[Obstacle, ...]:
        """Obstacles whose removal brings as much as removing all, with none to spare."""
        needed, least = self.obstacles, self._shortage(self.obstacles).sum()
        tolerance = _LEAST_SHARE * self._shortage(()).sum()
        for obstacle in self.obstacles:
            fewer = tuple(other for other in needed if other != obstacle)
            if fewer and self._shortage(fewer).sum() <= least + tolerance:
                needed = fewer
        return needed

    def _shortage(self, removed: tuple[Obstacle, ...]) -> Vector:
        """By stock point. Without more stock, no solve can do better than use all of it."""
        plain: Vector = self.solve(()).short * self.own
        floor = max(float((self.instance.demand[0] - self.instance.supply) @ self.own), 0.0)
        if "stock" not in removed and plain.sum() - floor <= _LEAST_SHARE * plain.sum():
            return plain
        return self.solve(removed).short * self.own if plain.any() else plain

    def solve(self, removed: tuple[Obstacle, ...]) -> _Counterfactual:
        """The best plan without these obstacles."""
        chosen = frozenset(removed)
        if chosen not in self._solved:
            key = self._key, self._controls.gap, chosen, "stock" in chosen and self._commodity
            self._solved[chosen] = _counterfactuals.get_or_compute(key, lambda: self._solve(chosen))
        return self._solved[chosen]

    def _solve(self, removed: frozenset[Obstacle]) -> _Counterfactual:
        instance = self._without(removed)
        method = choose_method(instance, self._controls)
        plan = method.recourse((), instance.supply) if self._locked else method.plan()
        if plan.status == "stopped":
            raise Interrupted
        [later] = plan.impacts.values()
        short = by_stock_point(instance.network, later.shortages)
        return _Counterfactual(instance, plan.shipments, later.shipments, short)

    def _without(self, removed: frozenset[Obstacle]) -> Instance:
        instance, limits = self.instance, self.instance.network.time_limits
        hours = np.vstack([instance.first_hours, instance.hours])
        if "capacity" in removed:
            instance = instance.changed(
                first_capacity=np.full_like(instance.first_capacity, NO_LIMIT),
                capacity=np.full_like(instance.capacity, NO_LIMIT),
            )
            # Open roads also free the vehicles that were cut off.
            access, stages = (
                FleetAccess(self._case, all_roads_open=True),
                (SEND_NOW, *instance.impacts),
            )
            hours = np.array(
                [access.hours(limits, instance.earthquake, s) for s in stages]
            ).reshape(hours.shape)
        hours[:, np.where(limits.is_bay, "bays" in removed, "hours" in removed)] = NO_LIMIT
        instance = instance.changed(first_hours=hours[0], hours=hours[1:])
        if "stock" in removed:
            instance = instance.changed(
                supply=instance.supply + self.depots * instance.demand.sum()
            )
        if "cost" in removed:
            instance = instance.changed(network=_raise_penalties(instance.network))
        return instance


def expected_shortage_by_cause(
    case: Case,
    plan: Plan,
    commodity: str,
    locked: bool = False,
    controls: Controls = UNLIMITED,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Reason:
    """The commodity's expected shortage over all sites, split among its causes."""
    parts: dict[Cause, float] = defaultdict(float)
    alone: dict[Cause, float] = defaultdict(float)
    involved: set[Obstacle] = set()
    likely = {name: later.probability for name, later in plan.impacts.items() if later.probability}
    for done, (impact, chance) in enumerate(likely.items()):
        on_progress(done, len(likely))
        reason = diagnose(case, plan, commodity, impact, locked, controls).overall
        for totals, amounts in ((parts, reason.parts), (alone, reason.alone)):
            for cause, amount in amounts.items():
                totals[cause] += chance * amount
        involved.update(reason.together)
    together = tuple(obstacle for obstacle in get_args(Obstacle) if obstacle in involved)
    return Reason(sum(parts.values()), _largest_first(parts), dict(alone), together)


def most_telling_impact(plan: Plan, commodity: str, site: str) -> str | None:
    """The impact that adds most to the site's expected shortage; None if it is never short."""
    weights = {
        impact: (later.probability * short.amount, short.amount)
        for impact, later in plan.impacts.items()
        for short in later.shortages
        if (short.node, short.commodity) == (site, commodity)
    }
    return max(weights, key=weights.__getitem__, default=None)


def _raise_penalties(network: Network) -> Network:
    """Penalties keep their order of priority, and outweigh any route and any holding cost."""
    dearest = sum(commodity_arc.unit_cost for commodity_arc in network.commodity_arcs) + 1
    dearest += len(network.shift_nodes) * sum(cargo.shift_cost for cargo in network.cargoes)
    dearest += max(penalties.holding for penalties in network.penalties)
    highest = max(penalties.shortage for penalties in network.penalties)
    factor = min(max(1e9 / max(highest, 1), 1), 1000)
    raised = (
        penalties._replace(shortage=factor * penalties.shortage + 4 * dearest)
        for penalties in network.penalties
    )
    return replace(network, penalties=tuple(raised))


def _largest_first(parts: Mapping[Cause, float]) -> dict[Cause, float]:
    least = _LEAST_SHARE * sum(parts.values())
    return {c: part for c, part in sorted(parts.items(), key=lambda p: -p[1]) if part > least}


def _arcs(cut: Cut) -> tuple[str, ...]:
    return tuple(sorted({lane.arc for lane in cut.lanes}))
