"""Replays a timetable's JSON against the case's tables. It shares no code with the timetable.

It knows nothing of field reports.
"""

import math
from collections import Counter, defaultdict
from itertools import accumulate

TOLERANCE = 1e-5


def faults(case, timetable, opening):
    """Every way in which it cannot be driven. `opening` is {(node, commodity): stock}."""
    replay = _Replay(case, timetable)
    for vehicle in timetable["vehicles"]:
        yield from (f"{vehicle['id']}: {fault}" for fault in replay.drive(vehicle))
    yield from replay.fleet_faults()
    yield from replay.lane_faults()
    yield from replay.bay_faults()
    yield from replay.stock_faults(opening)
    yield from replay.account_faults()


def opening_stock(case, plan, impact):
    if impact:
        return {(held.node, held.commodity): held.amount for held in plan.stock}
    share = case.earthquake[plan.earthquake].supply_pct / 100
    stock = {(row.node, row.commodity): row.amount * share for row in case.supply}
    for row in _overrides(case, "supply", plan.earthquake, ""):
        for held in case.supply:
            if held.node == row.target and row.commodity in ("", held.commodity):
                stock[held.node, held.commodity] = _figure(row, held.amount)
    return stock


def _overrides(case, kind, earthquake, impact):
    rows = [r for r in case.overrides if (r.kind, r.impact) == (kind, impact)]
    return [r for scope in ("", earthquake) for r in rows if r.earthquake == scope]


def _figure(override, in_table):
    return override.share * in_table if override.value is None else override.value


def _straight_km(a, b):
    """On a sphere, less the most by which that can differ from the ellipsoid."""
    across = math.radians(a.lon - b.lon) * math.cos(math.radians((a.lat + b.lat) / 2))
    return 6371 * math.hypot(across, math.radians(a.lat - b.lat)) * 0.994


class _Replay:
    def __init__(self, case, timetable):
        self.case, self.timetable = case, timetable
        earthquake, impact = timetable["earthquake"], timetable["impact"] or ""
        stage = case.impact[impact] if impact else case.earthquake[earthquake]
        self.end = math.inf if stage.hours is None else stage.hours * 60
        self.capacity = {arc.id: arc.capacity * stage.capacity_pct / 100 for arc in case.arcs}
        for row in _overrides(case, "capacity", earthquake, impact):
            self.capacity[row.target] = _figure(row, case.arc[row.target].capacity)
        self.bans = {(rule.arc, rule.commodity) for rule in case.arc_rules if not rule.allowed}
        self.fleets = {fleet.id: fleet for fleet in case.fleet}
        self.lanes = Counter()
        self.moves = defaultdict(list)
        self.calls = defaultdict(list)

    def weight(self, cargo):
        return sum(amount * self.case.commodity[name].load for name, amount in cargo.items())

    def drive(self, vehicle):
        mode, fleet = self.case.mode[vehicle["mode"]], self.fleets.get(vehicle["fleet"])
        payload = (fleet and fleet.payload) or mode.payload
        if vehicle["payload"] != payload or (fleet and fleet.mode != mode.id):
            yield "not as in the tables"
        here = fleet.base if fleet else vehicle["stops"][0]["node"]
        minute, aboard = 0.0, {}
        for stop in vehicle["stops"]:
            minute += yield from self.travel(mode, here, stop, aboard)
            if stop["arrive"] - stop["queued"] < minute - TOLERANCE:
                yield f"arrives too soon at {stop['node']}"
            handled = self.weight(stop["unload"]) + self.weight(stop["load"])
            handling = mode.load_minutes * handled / payload if payload else 0
            if stop["depart"] < stop["arrive"] + handling - TOLERANCE:
                yield f"leaves {stop['node']} too soon"
            here, minute = stop["node"], stop["depart"]
            if handling > 2 * TOLERANCE:
                self.calls[here] += [(stop["arrive"] + TOLERANCE, 1), (minute - TOLERANCE, -1)]
            # The strictest reading: cargo is needed on arrival, and is there only on departure.
            for sign, cargo, when in (
                (1, stop["unload"], minute),
                (-1, stop["load"], stop["arrive"]),
            ):
                for name, amount in cargo.items():
                    aboard[name] = aboard.get(name, 0) - sign * amount
                    self.moves[here, name].append((when - sign * TOLERANCE, sign * amount))
                    if amount <= 0 or aboard[name] < -TOLERANCE:
                        yield f"unloads {name} that it does not have"
            aboard = {name: amount for name, amount in aboard.items() if amount > TOLERANCE / 100}
            if payload and self.weight(aboard) > payload + TOLERANCE:
                yield "over its payload"
        if aboard or minute > self.end + TOLERANCE:
            yield "not empty by the end of the stage"

    def travel(self, mode, here, stop, aboard):
        """Yields faults, and returns the least minutes."""
        flies = mode.id == "helicopter" if mode.flies is None else mode.flies
        kmh = mode.speed_kmh or (120 if flies else 20)
        if not stop["legs"] and flies and not aboard:
            return _straight_km(self.case.node[here], self.case.node[stop["node"]]) * 60 / kmh
        minutes = 0.0
        for leg in stop["legs"]:
            arc, ends = self.case.arc[leg["arc"]], (leg["from"], leg["to"])
            allowed = ends == (arc.source, arc.target) or (
                (arc.two_way or mode.contraflow) and ends == (arc.target, arc.source)
            )
            if not allowed or ends[0] != here or arc.mode != mode.id or not self.capacity[arc.id]:
                yield f"cannot take {arc.id}"
            for name in aboard:
                modes = self.case.commodity[name].modes
                if (arc.id, name) in self.bans or (modes and mode.id not in modes):
                    yield f"{name} is banned on {arc.id}"
            self.lanes[arc.id, here] += self.weight(aboard)
            km = arc.length_km
            if km is None:
                km = _straight_km(self.case.node[arc.source], self.case.node[arc.target])
            minutes += km * 60 / (arc.speed_kmh or kmh)
            here = ends[1]
        if here != stop["node"]:
            yield f"jumps to {stop['node']}"
        return minutes

    def fleet_faults(self):
        vehicles = self.timetable["vehicles"]
        if len({vehicle["id"] for vehicle in vehicles}) < len(vehicles):
            yield "two vehicles share an id"
        limited = {fleet.mode for fleet in self.case.fleet}
        if any(v["fleet"] is None and v["mode"] in limited for v in vehicles):
            yield "a vehicle of no fleet"
        for name, count in Counter(v["fleet"] for v in vehicles if v["fleet"]).items():
            if count > self.fleets[name].count:
                yield f"too many of {name}"

    def lane_faults(self):
        for (arc, start), load in self.lanes.items():
            if load > self.capacity[arc] * (1 + 1e-6) + TOLERANCE:
                yield f"{arc} from {start} is over its capacity"

    def bay_faults(self):
        for node, calls in self.calls.items():
            present = max(accumulate(change for _minute, change in sorted(calls)))
            if present > (self.case.node[node].bays or math.inf):
                yield f"more vehicles than bays at {node}"

    def stock_faults(self, opening):
        for stock_point, moves in self.moves.items():
            held = opening.get(stock_point, 0.0)
            for _minute, amount in sorted(moves):
                held += amount
                if held < -10 * TOLERANCE:
                    yield f"{stock_point} leaves before it is there"

    def account_faults(self):
        """Each node gains just what the plan gave it, less what is listed as undelivered."""
        gains, planned = Counter(), Counter()
        for sign, table in ((1, "shipments"), (-1, "undelivered")):
            for row in self.timetable[table]:
                gains[row["destination"], row["commodity"]] += sign * row["amount"]
                gains[row["origin"], row["commodity"]] -= sign * row["amount"]
                planned[row["origin"], row["destination"], row["commodity"]] += sign * row["amount"]
                if row["amount"] <= 0 or (sign < 0 and not row["cause"]):
                    yield f"a senseless row in {table}"
        if min(planned.values(), default=0) < -TOLERANCE:
            yield "more is undelivered than was planned"
        for stock_point in {*gains, *self.moves}:
            gained = sum(amount for _minute, amount in self.moves.get(stock_point, ()))
            if not math.isclose(gained, gains[stock_point], rel_tol=1e-6, abs_tol=10 * TOLERANCE):
                yield f"{stock_point} gains {gained}, not {gains[stock_point]}"
