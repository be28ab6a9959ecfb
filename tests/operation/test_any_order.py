"""Random logs, entered row by row, against a simple tally that goes minute by minute."""

import random
from collections import Counter
from dataclasses import asdict, replace
from datetime import datetime

import pytest

import spmcm
from spmcm.operation.books import fold
from spmcm.operation.entries import require_sound
from tests.logs import START, at, district, row, waybill

GOODS = ("water", "tents")
HOURS = 8


def minute(text):
    return round((datetime.fromisoformat(text) - START).total_seconds() / 60)


def draw(rng, log, serial):
    """The next rows: of any time, and perhaps about or in the place of an earlier one."""
    name, hours = f"e{serial:03}", rng.randrange(4 * HOURS) / 4
    node, goods, amount = rng.choice("DAB"), rng.choice(GOODS), rng.randrange(40)
    due = hours + rng.randrange(1, 12) / 4
    fresh = [
        row(name, hours, "sent", node, goods, amount, to=rng.choice("AB"), due=due),
        row(name, hours, "promised", node, goods, amount, due=due),
        row(name, hours, rng.choice(("stock", "need", "received")), node, goods, amount),
        row(name, hours, "people", node, amount=10 * amount),
        row(name, hours, rng.choice(("closed", "open")), rng.choice(("D-A", "A-B"))),
        row(name, hours, rng.choice(("out", "back")), rng.choice(("F-1", "F-2"))),
    ]
    cargo = [e for e in log if e.kind in ("sent", "promised", "ordered")]
    corrected = {e.corrects for e in log}
    open_to_change = [
        e for e in log[1:] if e.id not in corrected and e.kind not in ("ordered", "withdrawn")
    ]
    choice = rng.random()
    if choice < 0.15:
        return waybill(f"W{serial:03}", hours, goods, (amount, 5), rng.choice(("F-1", "F-2")))
    if choice < 0.35 and cargo:
        one = rng.choice(cargo)
        receipt = row(name, hours, "received", node, one.commodity, amount, ref=one.id)
        return [rng.choice((receipt, receipt, row(name, hours, "cancelled", ref=one.id)))]
    if choice < 0.5 and open_to_change:
        old = rng.choice(open_to_change)
        if old.amount is None or rng.random() < 0.4:
            return [row(name, hours, "withdrawn", corrects=old.id)]
        return [replace(old, id=name, amount=float(amount), corrects=old.id)]
    return [rng.choice(fresh)]


def standing(log, end):
    """The rows that hold by a minute, each under the id of the row that it first replaced."""
    by_id = {e.id: e for e in log}

    def first(name):
        return first(by_id[name].corrects) if name and by_id[name].corrects else name

    gone = {e.corrects for e in log}
    rows = [replace(e, id=first(e.id), ref=first(e.ref)) for e in log if e.id not in gone]
    ids = {e.id for e in rows if e.kind == "waybill"}
    rows = [e for e in rows if minute(e.time) <= end and (e.kind != "ordered" or e.ref in ids)]
    return sorted(rows, key=lambda e: (e.time, len(e.id), e.id))


def stopped_since(rows, target, kinds, until):
    """The minute from which a road or lorry has been stopped as of `until`, or None."""
    since = None
    for e in rows:
        if e.target == target and e.kind in kinds and minute(e.time) <= until:
            since = None if e.kind == kinds[1] else minute(e.time) if since is None else since
    return since


def hit_at(rows, line):
    issued, due = minute(line.time), minute(line.due)
    lorry = next(e.target for e in rows if e.id == line.ref)
    times = []
    for road, passed in [("D-A", issued + 120), ("A-B", issued + 180)][: int(line.id[-1])]:
        earlier = [e for e in rows if minute(e.time) < passed or e.kind == "open"]
        times.append(stopped_since(earlier, road, ("closed", "open"), passed))
    times += [stopped_since(rows, lorry, ("out", "back"), t) for t in range(issued, due, 15)]
    times += [
        minute(e.time)
        for e in rows
        if (e.kind, e.target) == ("out", lorry) and issued < minute(e.time) < due
    ]
    return min((t for t in times if t is not None), default=None)


def tally(log, end):
    """The stock and the totals at a minute."""
    rows = standing(log, end)
    held = Counter({("D", "water"): 100, ("D", "tents"): 50})
    need = Counter({("A", "water"): 48, ("A", "tents"): 20, ("B", "water"): 96, ("B", "tents"): 40})
    sums = {goods: Counter(opening=held["D", goods]) for goods in GOODS}
    handed, trips = Counter(), {}
    for e in (e for e in rows if e.kind in ("sent", "ordered")):
        receipts = [r for r in rows if r.kind == "received" and r.ref == e.id]
        cancels = [minute(c.time) for c in rows if c.kind == "cancelled" and c.ref == e.id]
        leaves, stops = minute(e.time), cancels
        if e.kind == "ordered":
            leaves = min([leaves + 60, *(minute(r.time) for r in receipts)])
            stops = [t for t in (*cancels, hit_at(rows, e)) if t is not None]
            if not receipts and any(t <= leaves for t in stops):
                continue
        trips[e.id] = {
            "row": e,
            "leaves": leaves,
            "arrives": None if receipts or stops else minute(e.due),
            "got": sum(r.amount for r in receipts),
            "is_over": bool(receipts or cancels),
        }

    def hand_out():
        for node in "DAB":
            given = max(0, min(held[node, "tents"], need[node, "tents"] - handed[node]))
            held[node, "tents"] -= given
            handed[node] += given
            sums["tents"]["used"] += given

    for now in range(end + 1):
        for node in "DAB" if now else "":
            wanted = need[node, "water"] / (2 * 24 * 60)
            drunk = min(wanted, held[node, "water"])
            held[node, "water"] -= drunk
            sums["water"].update(used=drunk, missed=wanted - drunk)
        if now % 15:
            continue
        due = [e for e in rows if minute(e.time) == now]
        for e in due:
            if e.kind == "need":
                need[e.target, e.commodity] = e.amount
            elif e.kind == "people":
                need[e.target, "water"], need[e.target, "tents"] = 0.48 * e.amount, 0.2 * e.amount
            hand_out()
        receipts = [e for e in due if e.kind == "received"]
        at_once = [e for e in receipts if e.ref in trips and trips[e.ref]["leaves"] == now]
        for e in (e for e in receipts if e not in at_once):
            held[e.target, e.commodity] += e.amount
            sums[e.commodity]["on_the_way" if e.ref in trips else "inbound"] += (
                -e.amount if e.ref in trips else e.amount
            )
        for trip in (t for t in trips.values() if t["arrives"] == now):
            held[trip["row"].to, trip["row"].commodity] += trip["amount"]
            sums[trip["row"].commodity]["on_the_way"] -= trip["amount"]
        hand_out()
        for trip in (t for t in trips.values() if t["leaves"] == now):
            e = trip["row"]
            there = held[e.target, e.commodity]
            amount = e.amount if e.kind == "sent" else min(e.amount, max(there, trip["got"]))
            trip["amount"], held[e.target, e.commodity] = amount, max(0, there - amount)
            sums[e.commodity].update(on_the_way=amount, recounted=max(0, amount - there))
        for e in at_once:
            held[e.target, e.commodity] += e.amount
            sums[e.commodity]["on_the_way"] -= e.amount
        hand_out()
        for e in (e for e in due if e.kind == "stock"):
            sums[e.commodity]["recounted"] += e.amount - held[e.target, e.commodity]
            held[e.target, e.commodity] = e.amount
            hand_out()
    for trip in (t for t in trips.values() if t["is_over"]):
        missing = trip["amount"] - trip["got"]
        sums[trip["row"].commodity].update(
            on_the_way=-missing, lost=max(0, missing), recounted=max(0, -missing)
        )
    for (_node, goods), amount in held.items():
        sums[goods]["in_stock"] += amount
    return held, sums


@pytest.mark.parametrize("seed", range(20))
def test_the_books_balance_whatever_is_entered_in_whatever_order(seed):
    rng, case, papers = random.Random(seed), district(), {}
    for serial in range(40):
        rows = draw(rng, case.log, serial)
        require_sound(case, rows)
        case = replace(case, log=(*case.log, *rows))
        end = rng.randrange((HOURS + 3) * 60)
        state = fold(case, at(end / 60))
        for t in state.totals.values():
            assert t.opening + t.inbound + t.recounted == pytest.approx(
                t.in_stock + t.on_the_way + t.used + t.lost
            )
        assert min(state.stock.values()) >= 0
        for number, paper in state.waybills.items():
            assert papers.setdefault(number, paper) == paper
            assert paper.to_detail() == next(e.detail for e in case.log if e.id == number)
        if serial % 5 == 4:
            held, sums = tally(case.log, end)
            assert state.stock == pytest.approx(
                {p: held[p] for p in (*state.stock, *+held)}, abs=1e-6
            )
            for goods, totals in state.totals.items():
                wanted = {name: sums[goods][name] for name in asdict(totals)}
                assert asdict(totals) == pytest.approx(wanted, abs=1e-6)
            shuffled = replace(case, log=tuple(rng.sample(case.log, len(case.log))))
            again = spmcm.status(shuffled, state.at)
            assert again == state
            assert spmcm.check(state.case) == []
