"""Both stages and all impacts as one linear program."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy import sparse

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.stage_block import StageBlock

# In a tie, cargo that can go now goes now: help comes sooner, on roads known to stand.
SOONER = 0.9


class StockLink(NamedTuple):
    """The first block's stock columns, by store, and their entries in each later block's rows."""

    left: Indices
    entries: sparse.coo_array

    def keeping(self, kept: Vector | float) -> "StockLink":
        """With only this share of each store's stock handed on."""
        return StockLink(self.left, sparse.coo_array(self.entries * kept))


def _linked_matrix(
    first: sparse.csc_array, block: sparse.csc_array, count: int, link: StockLink
) -> sparse.csc_array:
    starts, entries = block.shape[0] * np.arange(count)[:, np.newaxis], link.entries
    places = ((starts + entries.row).ravel(), np.tile(link.left[entries.col], count))
    shape = (block.shape[0] * count, first.shape[1])
    stock = sparse.csc_array((np.tile(entries.data, count), places), shape=shape)
    diagonal = sparse.kron(sparse.eye_array(count), block, format="csc")
    matrix = sparse.block_array([[first, None], [stock, diagonal]], format="csc")
    matrix.eliminate_zeros()
    return matrix


def linked(
    first: Program,
    blocks: Sequence[Program],
    weights: Sequence[float],
    link: StockLink,
    matrix: sparse.csc_array | None = None,
) -> Program:
    """`first` followed by blocks that share a matrix, each opening with the stock it leaves."""
    if matrix is None:
        matrix = _linked_matrix(first.matrix, blocks[0].matrix, len(blocks), link)
    parts = [first, *blocks]
    return Program(
        np.concatenate([w * part.cost for w, part in zip([1.0, *weights], parts, strict=True)]),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
        matrix,
        np.concatenate([part.row_lower for part in parts]),
        np.concatenate([part.row_upper for part in parts]),
        tuple(
            start + column
            for start, part in zip(
                accumulate((len(p.cost) for p in parts), initial=0), parts, strict=False
            )
            for column in part.integers
        ),
    )


def stage_link(stage: StageBlock) -> StockLink:
    """How the stock that one stage leaves opens the next."""
    stock_points = len(stage.network.stock_points)
    left = stage.columns["left"].start + np.arange(stock_points)
    return StockLink(left, sparse.coo_array(-stage.row_effects[:, :stock_points]))


def likely_impacts(instance: Instance) -> tuple[list[Program], list[float]]:
    """The second-stage blocks that have any weight, to be joined to a first stage."""
    no_stock = np.zeros_like(instance.supply)
    likely = [int(index) for index in np.flatnonzero(instance.probability)]
    blocks = [instance.second_program(index, no_stock) for index in likely]
    return blocks, [float(instance.probability[index]) for index in likely]


def extensive_form(instance: Instance, matrix: sparse.csc_array | None = None) -> Program:
    """First-stage cost plus expected second-stage cost. Give the `matrix` if it is known."""
    first, link = instance.first_program(), stage_link(instance.stage)
    return linked(first, *likely_impacts(instance), link, matrix)


def tie_break(instance: Instance) -> Vector:
    """A cost for choosing among equally cheap plans: the least handling, and sooner."""
    weights = [SOONER, *instance.probability[instance.probability > 0]]
    return np.outer(weights, instance.stage.handling()).ravel()


def with_risk(instance: Instance, program: Program, second_cost: Vector) -> Program:
    """Weigh in the mean cost of the worst tail, in the linear form of Rockafellar and Uryasev.

    New columns hold the cost where the tail starts, then each impact's excess over it.
    """
    weight, tail = instance.preferences.risk, instance.preferences.tail
    chances = instance.probability[instance.probability > 0]
    count, width = len(chances), len(program.cost) - len(chances) * len(second_cost)
    costs = sparse.kron(sparse.eye_array(count), sparse.csr_array([second_cost]))
    excess = sparse.hstack([sparse.csr_array((count, width)), costs])
    slack = sparse.hstack([-np.ones((count, 1)), -sparse.eye_array(count)])
    # The first stage costs the same in every impact, so it counts in full whatever the weight.
    cost = [program.cost[:width], (1 - weight) * program.cost[width:]]
    return Program(
        np.concatenate([*cost, [weight], weight * chances / tail]),
        np.concatenate([program.lower, np.zeros(count + 1)]),
        np.concatenate([program.upper, np.full(count + 1, np.inf)]),
        sparse.block_array([[program.matrix, None], [excess, slack]], format="csc"),
        np.concatenate([program.row_lower, np.full(count, -np.inf)]),
        np.concatenate([program.row_upper, np.zeros(count)]),
        program.integers,
    )
