"""Two plans side by side. Their cases may differ in anything."""

from dataclasses import dataclass

from spmcm.analysis.figures import LaneKey, Service, lane_amounts, service_by_site, stage_shipments
from spmcm.case.case import Case
from spmcm.case.stage import Stage
from spmcm.model.plan import Plan

_FLOW_TOLERANCE = 1e-4
_NOT_IN_NEED = Service(0.0, 0.0)


@dataclass(frozen=True)
class Side:
    """One of two cases that are compared, with its plan."""

    case: Case
    plan: Plan


def flow_changes(
    a: Side, b: Side, commodity: str, stage: Stage
) -> dict[LaneKey, tuple[float, float]]:
    """The amounts on each side, for the lanes where they differ."""
    was, now = (lane_amounts(stage_shipments(side.plan, stage), commodity) for side in (a, b))
    pairs = {lane: (was.get(lane, 0.0), now.get(lane, 0.0)) for lane in was | now}
    return {lane: pair for lane, pair in pairs.items() if abs(pair[1] - pair[0]) > _FLOW_TOLERANCE}


def site_changes(
    a: Side, b: Side, commodity: str, stage: Stage
) -> dict[str, tuple[Service, Service]]:
    """Every site in need on either side, the largest change in shortage first."""
    was, now = (service_by_site(s.case, s.plan, commodity, stage) for s in (a, b))
    pairs = {site: (was.get(site, _NOT_IN_NEED), now.get(site, _NOT_IN_NEED)) for site in was | now}
    order = sorted(pairs, key=lambda s: -round(abs(pairs[s][1].shortage - pairs[s][0].shortage), 4))
    return {site: pairs[site] for site in order}
