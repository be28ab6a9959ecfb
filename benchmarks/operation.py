"""Time the state of an operation from a long log: python -m benchmarks.operation CASE

The log is drawn at random over two weeks. The targets are the state from 50,000 events in a second,
and a time that grows about linearly with the log.
"""

import random
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import islice

import spmcm
from spmcm.case.case import Case
from spmcm.case.moments import moment_text
from spmcm.case.rows import LogEntry
from spmcm.model.plan import Leg
from spmcm.operation.books import fold
from spmcm.operation.entries import require_sound, start_entry
from spmcm.operation.waybills import Call, Waybill

START = datetime(2026, 2, 6, 4, 17)
SPAN = timedelta(days=14)
HOUR = timedelta(hours=1)
LEGS = 30


def draw_log(case: Case, seed: int = 1) -> Iterator[LogEntry]:
    """An endless log of shipments, receipts, counts, closures, corrections and waybills."""
    rng = random.Random(seed)
    yield start_entry(case.earthquakes[0].id, START)
    for number in range(sys.maxsize):
        when = START + timedelta(seconds=rng.randrange(int(SPAN.total_seconds())))
        need, depot, arc = rng.choice(case.demand), rng.choice(case.supply), rng.choice(case.arcs)
        row = partial(LogEntry, id=f"e{number}", time=moment_text(when), source="desk")
        cargo = partial(row, commodity=need.commodity, amount=rng.uniform(1, 50))
        due, draw = moment_text(when + HOUR), rng.random()
        if draw < 0.45:
            yield cargo(kind="sent", target=depot.node, to=need.node, due=due)
            if draw < 0.35:
                yield cargo(
                    id=f"r{number}", time=due, kind="received", target=need.node, ref=f"e{number}"
                )
        elif draw < 0.7:
            yield cargo(kind=rng.choice(("stock", "need", "promised")), target=need.node)
            if draw < 0.5:
                yield row(id=f"c{number}", kind="withdrawn", corrects=f"e{number}")
        elif draw < 0.8:
            yield row(kind="people", target=need.node, amount=rng.randrange(2000))
        elif draw < 0.945:
            yield row(kind=rng.choice(("open", "closed")), target=arc.id)
        elif draw < 0.95:
            yield row(kind="closed", lon=case.node[arc.source].lon, lat=case.node[arc.source].lat)
        else:
            legs = tuple(
                Leg(a.id, a.source, a.target, a.mode) for a in rng.choices(case.arcs, k=LEGS)
            )
            load = {need.commodity: 10.0}
            loading = Call(depot.node, (), when, when, when, load)
            call = Call(need.node, legs, when, when + HOUR, when + HOUR, load)
            paper = Waybill(
                f"W{number}", when, f"{arc.mode}-1", "", arc.mode, depot.node, loading, (call,)
            )
            yield row(
                id=paper.number, kind="waybill", target=paper.vehicle, detail=paper.to_detail()
            )
            line = {"target": depot.node, "to": need.node, "due": due, "ref": paper.number}
            yield cargo(id=f"{paper.number}-1", kind="ordered", amount=10.0, **line)


def seconds(work: Callable[[], object]) -> float:
    """The processor time that the work takes."""
    before = time.process_time()
    work()
    return time.process_time() - before


def main(path: str) -> None:
    case = spmcm.load(path)
    new = LogEntry(id="new", time=moment_text(START + SPAN), kind="closed", target=case.arcs[0].id)
    print("events  all checks  first state  next state  check one entry  (seconds)")
    for seed, size in enumerate((12_500, 25_000, 50_000, 100_000)):
        logged = replace(case, log=tuple(islice(draw_log(case, seed), size)))
        checks = seconds(partial(spmcm.check, logged))
        first = seconds(partial(spmcm.status, logged, START + SPAN))
        again = seconds(partial(fold, replace(logged, log=(*logged.log, new)), START + SPAN))
        one = seconds(partial(require_sound, logged, [new]))
        print(f"{size:>7,} {checks:>10.2f} {first:>12.2f} {again:>11.2f} {one:>16.3f}")


if __name__ == "__main__":
    main(sys.argv[1])
