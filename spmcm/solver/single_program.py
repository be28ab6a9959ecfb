"""The exact method: the extensive form as one program, whatever is in the stage block."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from spmcm.errors import SolverError
from spmcm.i18n import _
from spmcm.model.accounts import Shipments, build_plan, stock_after
from spmcm.model.instance import Instance
from spmcm.model.plan import Outcome, Plan
from spmcm.model.program import Program, Vector
from spmcm.model.routes import decompose_flow
from spmcm.solver.extensive import (
    extensive_form,
    link_stages,
    second_stage_programs,
    stage_link,
    tie_break,
)
from spmcm.solver.highs import Interrupted, Solution, Solver
from spmcm.solver.method import AveragePlan, DualPrices, Method
from spmcm.solver.risk import with_risk


class SingleProgram(Method):
    """Solves a small case by the simplex method. Ties are broken the same way every time."""

    quick = True

    def plan(self) -> Plan:
        instance = self.instance
        program, tie_breaks = extensive_form(instance), [tie_break(instance)]
        if instance.preferences.risk:
            tie_breaks.insert(0, program.cost)
            program = with_risk(instance, program, instance.block.second_cost)
        padded = (np.pad(cost, (0, len(program.cost) - len(cost))) for cost in tie_breaks)
        return self._complete_plan(Solver(self.stop).solve_in_order(program, *padded).values)

    def recourse(self, sent: Shipments, stock: Vector) -> Plan:
        """Each impact is solved alone, as a joint optimum says nothing of those with no weight."""
        instance, solver = self.instance, Solver(self.stop)
        stage, later = instance.block, {}
        for impact in range(len(instance.impacts)):
            best = solver.solve_in_order(instance.second_program(impact, stock), stage.handling())
            later[impact] = decompose_flow(stage, best.values)
        return build_plan(instance, sent, stock, later)

    def dual_prices(self, stock: Vector) -> DualPrices:
        instance, rows, solver = self.instance, self.instance.block.rows, Solver(self.stop)
        impacts = range(len(instance.impacts))
        duals = np.array([solver.solve(instance.second_program(i, stock)).duals for i in impacts])
        return DualPrices(-duals[:, rows["capacity"]], -duals[:, rows["departures"]])

    def foreseen_outcomes(self) -> Iterator[Outcome]:
        instance = self.instance
        solver, matrix = Solver(self.stop), extensive_form(instance.foreseen(0)).matrix
        for foreseen in map(instance.foreseen, range(len(instance.impacts))):
            best = solver.solve_in_order(extensive_form(foreseen, matrix), tie_break(foreseen))
            yield certain_outcome(foreseen, *np.split(best.values, 2))

    def foreseen_first_stage(self, survival: Vector) -> Shipments:
        instance, stage = self.instance, self.instance.block
        link = stage_link(stage).with_survival(survival)
        program = link_stages(instance.first_program(), *second_stage_programs(instance), link)
        best = Solver(self.stop).solve_in_order(program, np.tile(stage.handling(), 2))
        return decompose_flow(stage, best.values)

    def average_plan(self) -> AveragePlan:
        stage, (optimum, solver) = self.instance.block, self._average
        least = solver.solve_in_order(
            optimal_face_by_first_stage(optimum), np.tile(stage.handling(), 2)
        )
        return AveragePlan(optimum.objective, decompose_flow(stage, least.values))

    def best_average_plan(self) -> Plan:
        optima, instance = optimal_face_by_first_stage(self._average[0]), self.instance
        program = link_stages(optima, *second_stage_programs(instance), stage_link(instance.block))
        return self._complete_plan(Solver(self.stop).solve(program).values)

    @cached_property
    def _average(self) -> tuple[Solution, Solver]:
        solver = Solver(self.stop)
        return solver.solve(extensive_form(self.instance.averaged())), solver

    def _complete_plan(self, values: Vector) -> Plan:
        """Take the first stage from the start of `values`, and solve the recourse for it."""
        sent = decompose_flow(self.instance.block, values)
        return self.recourse(sent, stock_after(self.instance.network, self.instance.supply, sent))


class LargeSingleProgram(SingleProgram):
    """Solves a large case that is not a plain network flow. It has no plan until it ends."""

    quick = False

    def plan(self) -> Plan:
        try:
            return super().plan()
        except Interrupted:
            raise SolverError(_("The solve was stopped before it had a plan.")) from None


def optimal_face_by_first_stage(optimum: Solution) -> Program:
    """The optimal face of a program with two equal blocks, with the first block's cost alone."""
    face = optimum.optimal_face()
    width = len(face.cost) // 2
    return replace(face, cost=np.pad(face.cost[:width], (0, width)))


def certain_outcome(certain: Instance, first: Vector, second: Vector) -> Outcome:
    """The outcome of an instance with one impact, from the values of its two stages."""
    sent = decompose_flow(certain.block, first)
    stock = stock_after(certain.network, certain.supply, sent)
    plan = build_plan(certain, sent, stock, {0: decompose_flow(certain.block, second)})
    return plan.outcome(certain.impacts[0])
