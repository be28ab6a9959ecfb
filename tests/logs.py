"""A small district with an operation, and short ways to write the rows of its log."""

from dataclasses import replace
from datetime import datetime, timedelta

from spmcm import Commodity, Demand, Fleet, LogEntry, Mode, Supply
from spmcm.case.moments import moment_text
from spmcm.model.plan import Leg
from spmcm.operation.waybills import Call, Waybill
from tests.cases import arc, tiny

START = datetime(2026, 2, 6, 4)


def at(hours):
    """The moment so many hours after the earthquake."""
    return START + timedelta(minutes=round(hours * 60))


def row(id, hours, kind, target="", commodity="", amount=None, *, due=None, **cells):
    cells |= {"due": moment_text(at(due))} if due is not None else {}
    cells |= {"amount": float(amount)} if amount is not None else {}
    time = moment_text(at(hours))
    return LogEntry(id=id, time=time, kind=kind, target=target, commodity=commodity, **cells)


def district(*log):
    """The depot D, the site A, and B beyond it, with the log's start and then these rows.

    A expects to use 1 of water an hour and to need 20 tents; B twice as much. The two impacts make
    it half of that, or half as much again.
    """
    case = tiny(
        [arc("D-A", two_way=True), arc("A-B", two_way=True)],
        {},
        {},
        impacts={"light": (0.5, 100.0, 50.0), "heavy": (0.5, 100.0, 150.0)},
    )
    return replace(
        case,
        modes=(Mode("truck", 1.0, 10.0, speed_kmh=20.0),),
        commodities=(
            Commodity("water", 100.0, per_person=0.48, days=2.0),
            Commodity("tents", 100.0, per_person=0.2),
        ),
        supply=(Supply("D", "water", 100.0), Supply("D", "tents", 50.0)),
        demand=(
            *(Demand("A", "water", 48.0), Demand("A", "tents", 20.0)),
            *(Demand("B", "water", 96.0), Demand("B", "tents", 40.0)),
        ),
        fleet=(Fleet("F", "truck", "D", 3.0),),
        log=(row("start", 0, "start", "E"), *log),
    )


def waybill(number, hours, commodity="tents", amounts=(10, 5), vehicle="F-1"):
    """The rows of a waybill issued then: loaded after 1 hour, at A after 2 and at B after 3."""
    loading = Call("D", (), at(hours), at(hours), at(hours + 1), {commodity: float(sum(amounts))})
    calls = tuple(
        Call(
            to,
            (Leg(f"{origin}-{to}", origin, to, "truck"),),
            *(at(hours + step), at(hours + step + 1), at(hours + step + 1)),
            {commodity: float(amount)},
        )
        for step, origin, to, amount in zip((1, 2), "DA", "AB", amounts, strict=True)
    )
    paper = Waybill(number, at(hours), vehicle, "F", "truck", "D", loading, calls)
    lines = [
        row(line, hours, "ordered", "D", name, call.cargo[name], to=call.node, ref=number, due=due)
        for due, (line, call, name) in zip((hours + 2, hours + 3), paper.lines(), strict=True)
    ]
    return [row(number, hours, "waybill", vehicle, detail=paper.to_detail()), *lines]
