"""Why a site is short, found by solving its impact again with one obstacle after another removed.

Each obstacle stays removed for the next solve. Whatever more arrives is put down to the last one.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from spmcm.analysis.figures import is_full, lane_loads
from spmcm.case.case import Case
from spmcm.model.accounts import Shipments, by_stock_point
from spmcm.model.cuts import Cut, find_blocking_cut
from spmcm.model.instance import Instance, build_instance
from spmcm.model.network import Network
from spmcm.model.plan import Leg, Plan
from spmcm.model.program import Mask, Vector
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.model.time_limits import NO_LIMIT
from spmcm.solver.choice import choose_method
from spmcm.solver.highs import Interrupted

# In the order in which they are removed. What is left at the end has no route.
Cause = Literal["hedge", "cost", "hours", "capacity", "stock", "no route"]

# A smaller share of a shortage is the solver's rounding.
_LEAST_SHARE = 1e-6


class _Counterfactual(NamedTuple):
    """One impact as if it were certain, and what a solve of it sends."""

    instance: Instance
    now: Shipments
    later: Shipments


@dataclass(frozen=True)
class Reason:
    """One site's shortage in one impact, split among its causes."""

    shortage: float
    # The largest first.
    parts: Mapping[Cause, float]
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
    parts: Mapping[Cause, float] = field(default_factory=dict)
    sites: Mapping[str, Mapping[Cause, float]] = field(default_factory=dict)
    # The last solve in which roads still limited anything.
    _crowded: _Counterfactual | None = None

    def reason(self, site: str) -> Reason | None:
        """Why the site at this node is short, or None if it is not."""
        if site not in self.sites:
            return None
        parts = self.sites[site]
        reason = Reason(sum(parts.values()), parts)
        if "capacity" not in parts or self._crowded is None:
            return reason
        instance, now, later = self._crowded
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
        assert self._crowded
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
    whole = build_instance(case, plan.earthquake)
    network, instance = whole.network, whole.foreseen(whole.impacts.index(impact))
    own = np.array([kind == commodity for _node, kind in network.stock_points])
    depots = own & (instance.supply > 0)
    if locked:
        instance = instance.changed(supply=by_stock_point(network, plan.stock))
    left = by_stock_point(network, plan.impacts[impact].shortages) * own
    total, short = float(left.sum()), np.flatnonzero(left).tolist()
    # Until there is more stock, no solve can do better than use all of it.
    floor = max(float((instance.demand[0] - instance.supply) @ own), 0.0)
    trial = crowded = _Counterfactual(instance, plan.shipments, plan.impacts[impact].shipments)
    parts: dict[Cause, tuple[float, Vector]] = {}
    for cause in get_args(Cause)[:-1]:
        instance = _remove_obstacle(cause, instance, depots)
        crowded = trial if cause == "capacity" else crowded
        can_fall = left.any() if cause == "stock" else total - floor > _LEAST_SHARE * total
        if not can_fall or (cause == "hours" and not network.time_limits):
            continue
        easier = _solve_counterfactual(instance, locked, controls)
        trial = _Counterfactual(instance, easier.shipments, easier.impacts[impact].shipments)
        now = by_stock_point(network, easier.impacts[impact].shortages) * own
        fall = max(total - float(now.sum()), 0.0)
        # A site that gains only at another's expense owes nothing to this obstacle.
        gains = np.clip(left - now, 0, np.inf if cause == "stock" else fall)
        parts[cause], left, total = (fall, gains), left - gains, total - fall
    parts["no route" if depots.any() else "stock"] = total, left
    sites = {
        network.stock_points[stock_point][0]: _largest_first(
            {c: float(part[1][stock_point]) for c, part in parts.items()}
        )
        for stock_point in short
    }
    in_all = _largest_first({cause: part[0] for cause, part in parts.items()})
    return Diagnosis(case, commodity, locked, in_all, sites, crowded)


def expected_shortage_by_cause(
    case: Case,
    plan: Plan,
    commodity: str,
    locked: bool = False,
    controls: Controls = UNLIMITED,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> dict[Cause, float]:
    """The commodity's expected shortage, by cause, the largest first."""
    parts: dict[Cause, float] = defaultdict(float)
    likely = {name: later.probability for name, later in plan.impacts.items() if later.probability}
    for done, (impact, chance) in enumerate(likely.items()):
        on_progress(done, len(likely))
        for cause, part in diagnose(case, plan, commodity, impact, locked, controls).parts.items():
            parts[cause] += chance * part
    return _largest_first(parts)


def most_telling_impact(plan: Plan, commodity: str, site: str) -> str | None:
    """The impact that adds most to the site's expected shortage; None if it is never short."""
    weights = {
        impact: (later.probability * short.amount, short.amount)
        for impact, later in plan.impacts.items()
        for short in later.shortages
        if (short.node, short.commodity) == (site, commodity)
    }
    return max(weights, key=weights.__getitem__, default=None)


def _remove_obstacle(cause: Cause, instance: Instance, depots: Mask) -> Instance:
    """The instance without this cause. With only one impact, it has no hedge to remove."""
    if cause == "cost":
        return instance.changed(network=_raise_penalties(instance.network))
    if cause == "stock":
        return instance.changed(supply=instance.supply + depots * instance.demand.sum())
    names = {"hours": ("first_hours", "hours"), "capacity": ("first_capacity", "capacity")}
    return instance.changed(
        **{name: np.full_like(getattr(instance, name), NO_LIMIT) for name in names.get(cause, ())}
    )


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


def _solve_counterfactual(instance: Instance, locked: bool, controls: Controls) -> Plan:
    method = choose_method(instance, replace(controls, on_progress=None))
    plan = method.recourse((), instance.supply) if locked else method.plan()
    if plan.status == "stopped":
        raise Interrupted
    return plan


def _largest_first(parts: Mapping[Cause, float]) -> dict[Cause, float]:
    least = _LEAST_SHARE * sum(parts.values())
    return {c: part for c, part in sorted(parts.items(), key=lambda p: -p[1]) if part > least}


def _arcs(cut: Cut) -> tuple[str, ...]:
    return tuple(sorted({lane.arc for lane in cut.lanes}))
