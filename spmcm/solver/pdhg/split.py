"""One earthquake split into a first stage and its impacts, which meet only in the stock."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spmcm.model.instance import Instance
from spmcm.model.program import Program, Vector
from spmcm.solver.extensive import StockLink, linked
from spmcm.solver.pdhg.compact import compact_of


@dataclass(frozen=True, eq=False)
class Split:
    """`first` is the compact first stage, and any further blocks that only restrict it."""

    instance: Instance
    first: Program

    @property
    def first_blocks(self) -> int:
        """How many copies of the folded block `first` holds."""
        return len(self.first.cost) // len(compact_of(self.instance.stage).kept)

    def joined(self, kept: Vector | float = 1.0) -> Program:
        """The first stage and the impacts that have any weight, which get `kept` of its stock."""
        instance, compact = self.instance, compact_of(self.instance.stage)
        likely = np.flatnonzero(instance.probability)
        blocks = [second_of(instance, impact) for impact in likely.tolist()]
        weights = instance.probability[likely].tolist()
        stock_points = np.arange(len(compact.left))
        opens = sparse.coo_array((np.ones(len(stock_points)), (compact.stock_rows, stock_points)))
        return linked(self.first, blocks, weights, StockLink(compact.left, opens).keeping(kept))


def split_of(instance: Instance) -> Split:
    """With the ordinary first stage."""
    return Split(instance, compact_of(instance.stage).program(instance.first_program()))


def second_of(instance: Instance, impact: int, stock: Vector | None = None) -> Program:
    """One impact's folded program. With no stock, it is ready to be linked to a first stage."""
    opening = np.zeros_like(instance.supply) if stock is None else stock
    return compact_of(instance.stage).program(instance.second_program(impact, opening))
