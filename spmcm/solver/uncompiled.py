"""What a solve does if it must stop before its network is compiled.

Compiling cannot be interrupted, so it runs on a thread of its own that the solve can abandon.
"""

import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from spmcm.errors import SolverError
from spmcm.model.accounts import Shipments, build_plan
from spmcm.model.instance import Instance
from spmcm.model.plan import Outcome, Plan
from spmcm.model.program import Vector
from spmcm.model.stage_block import compile_stage_block
from spmcm.solver.highs import Interrupted
from spmcm.solver.method import AveragePlan, DualPrices, Method
from spmcm.solver.tracker import Deadline

_POLL_SECONDS = 0.1


def compiles_in_time(instance: Instance, deadline: Deadline) -> bool:
    """Wait for the stage block, and say whether it came in time. A late one is still cached."""

    def compile_stage() -> None:
        # The caller will meet the same error, in its own language.
        with suppress(SolverError):
            compile_stage_block(instance.network, instance.preferences.fairness)

    worker = threading.Thread(target=compile_stage, name="spmcm", daemon=True)
    worker.start()
    while True:
        worker.join(_POLL_SECONDS)
        if not worker.is_alive() or deadline.is_past_grace_period():
            return not worker.is_alive()


class Uncompiled(Method):
    """The method of a solve that was stopped before it had a model. Its plan sends nothing more."""

    def plan(self) -> Plan:
        return self.recourse((), self.instance.supply)

    def recourse(self, sent: Shipments, stock: Vector) -> Plan:
        later = dict.fromkeys(range(len(self.instance.impacts)), ())
        return replace(build_plan(self.instance, sent, stock, later), status="stopped", gap=1.0)

    def dual_prices(self, stock: Vector) -> DualPrices:
        raise Interrupted

    def foreseen_outcomes(self) -> Iterator[Outcome]:
        raise Interrupted

    def foreseen_first_stage(self, survival: Vector) -> Shipments:
        raise Interrupted

    def average_plan(self) -> AveragePlan:
        raise Interrupted

    def best_average_plan(self) -> Plan:
        raise Interrupted
