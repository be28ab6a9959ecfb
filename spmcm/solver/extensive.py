"""The extensive form (deterministic equivalent): both stages and all impacts as one program."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy import sparse

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Program, Vector
from spmcm.model.stage_block import StageBlock

# In a tie, cargo that can go now goes now: help comes sooner, on roads known to stand.
FIRST_STAGE_HANDLING_WEIGHT = 0.9


class StockLink(NamedTuple):
    """How the first stage's closing stock enters each second stage.

    `left` holds the first block's stock columns, by stock point. `entries` holds their coefficients
    in a later block's rows.
    """

    left: Indices
    entries: sparse.coo_array

    def with_survival(self, survival: Vector | float) -> "StockLink":
        """The link that hands on only this share of each stock point's stock."""
        return StockLink(self.left, sparse.coo_array(self.entries * survival))


def _linked_matrix(
    first: sparse.csc_array, block: sparse.csc_array, count: int, link: StockLink
) -> sparse.csc_array:
    starts, entries = block.shape[0] * np.arange(count)[:, np.newaxis], link.entries
    coords = ((starts + entries.row).ravel(), np.tile(link.left[entries.col], count))
    shape = (block.shape[0] * count, first.shape[1])
    stock = sparse.csc_array((np.tile(entries.data, count), coords), shape=shape)
    diagonal = sparse.kron(sparse.eye_array(count), block, format="csc")
    matrix = sparse.block_array([[first, None], [stock, diagonal]], format="csc")
    matrix.eliminate_zeros()
    return matrix


def link_stages(
    first: Program,
    blocks: Sequence[Program],
    weights: Sequence[float],
    link: StockLink,
    matrix: sparse.csc_array | None = None,
) -> Program:
    """Join a first stage and its second stages into one block-angular program.

    Args:
        blocks: The second stages, which share one matrix and have no opening stock of their own.
        weights: What each block's cost is multiplied by.
        matrix: The joined matrix, if an earlier call has built it.
    """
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
    """The link that says: opening stock of a second stage = `left` of the first."""
    stock_points = len(stage.network.stock_points)
    left = stage.columns["left"].start + np.arange(stock_points)
    return StockLink(left, sparse.coo_array(-stage.row_effects[:, :stock_points]))


def second_stage_programs(instance: Instance) -> tuple[list[Program], list[float]]:
    """The programs and probabilities of the impacts that can happen, with no opening stock."""
    no_stock = np.zeros_like(instance.supply)
    likely = [int(index) for index in np.flatnonzero(instance.probability)]
    blocks = [instance.second_program(index, no_stock) for index in likely]
    return blocks, [float(instance.probability[index]) for index in likely]


def extensive_form(instance: Instance, matrix: sparse.csc_array | None = None) -> Program:
    """Minimise first-stage cost + Σ_i probability(i) × cost(i). Give any known `matrix`."""
    first, link = instance.first_program(), stage_link(instance.block)
    return link_stages(first, *second_stage_programs(instance), link, matrix)


def tie_break(instance: Instance) -> Vector:
    """A cost for choosing among equally cheap plans: the least handling, and sending sooner."""
    weights = [FIRST_STAGE_HANDLING_WEIGHT, *instance.probability[instance.probability > 0]]
    return np.outer(weights, instance.block.handling()).ravel()
