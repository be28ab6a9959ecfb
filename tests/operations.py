"""A small stored operation for tests: a depot A that supplies B and C, at noon on its first day."""

from dataclasses import replace
from datetime import datetime, timedelta

from spmcm.case.rows import Fleet, LogEntry
from spmcm.model.plan import Leg
from spmcm.operation.waybills import Call, Waybill
from spmcm.work import operations
from spmcm.work.database import Database
from spmcm.work.operation_access import OperationAccess
from tests.cases import arc, tiny

NOON = datetime(2026, 2, 6, 12)
START = LogEntry(id="start", time="2026-02-06 04:17", kind="start", target="E")


def district():
    fleet = [Fleet(id="lorry", mode="truck", base="A", count=2.0, payload=50.0)]
    arcs = [arc("A-B", two_way=True), arc("A-C", two_way=True)]
    aid = {"per_person": 0.1}
    return tiny(arcs, {"A": 100}, {"B": 60, "C": 30}, fleet=fleet, aid=aid)


def start_operation(case=None, title="Quake", *, practice=True):
    """The coordinator's access to a new operation in the test's own home."""
    case, database = case or district(), Database.at_home()
    case = replace(case, log=case.log or (START,))
    token = operations.create(database, case, title, "me", practice, NOON if practice else None)
    return OperationAccess(database, token)


def token_of(coordinator, role):
    return next(link.token for link in coordinator.links() if link.role == role)


def access_of(coordinator, role):
    return OperationAccess(Database.at_home(), token_of(coordinator, role))


def entry(id, kind, target="", **cells):
    return LogEntry(id=id, kind=kind, target=target, **{"time": "2026-02-06 11:00", **cells})


def orders(number="W1", to="B", amount=40.0, vehicle="lorry-1"):
    """The rows of a waybill that loads at A from noon, and has unloaded at `to` by two."""
    at = [NOON + timedelta(minutes=30 * step) for step in range(5)]
    loading = Call("A", (), at[0], at[0], at[1], {"aid": amount})
    delivery = Call(to, (Leg(f"A-{to}", "A", to, "truck"),), at[1], at[3], at[4], {"aid": amount})
    paper = Waybill(number, NOON, vehicle, "lorry", "truck", "A", loading, (delivery,))
    time = str(NOON)
    line = {"ref": number, "to": to, "commodity": "aid", "amount": amount, "due": str(at[4])}
    return [
        entry(number, "waybill", vehicle, time=time, detail=paper.to_detail()),
        entry(f"{number}-1", "ordered", "A", time=time, **line),
    ]
