"""Crossover: from PDHG's nearly optimal point to a starting basis for the simplex method.

Capacities aside, the model is a network, and a network's basis is a spanning tree.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from spmcm.model.program import Indices, Program, Vector
from spmcm.solver.highs import AT_LOWER, AT_UPPER, BASIC, StartingBasis


class PrimalDual(NamedTuple):
    """Values and duals, exact or not. For several impacts, each has a row."""

    values: Vector
    duals: Vector


@dataclass(frozen=True, eq=False)
class BasisGraph:
    """Each column as a link from one row's vertex to another's, or to the `outside`."""

    is_vertex: NDArray[np.bool_]
    tails: Indices
    heads: Indices

    @property
    def outside(self) -> int:
        """The vertex that stands for shortage and for stock left over."""
        return len(self.is_vertex)

    @cached_property
    def pairs(self) -> tuple[Indices, sparse.csr_array]:
        """The columns in order of the two vertices that they join, and where each pair's begin."""
        size = self.outside + 1
        keys = np.minimum(self.tails, self.heads) * size + np.maximum(self.tails, self.heads)
        order = np.argsort(keys, kind="stable")
        joined, starts = np.unique(keys[order], return_index=True)
        low, high = (ends.astype(np.int32) for ends in np.divmod(joined, size))
        rows = np.searchsorted(low, np.arange(size + 1)).astype(np.int32)
        return order, sparse.csr_array((starts, high, rows), shape=(size, size))


def build_graph(matrix: sparse.csc_array, is_vertex: NDArray[np.bool_]) -> BasisGraph:
    """Read the links off a matrix: a column goes from its negative entry to its positive one."""
    entries = matrix.tocoo()

    def ends(sign: int) -> Indices:
        chosen = is_vertex[entries.row] & (sign * entries.data > 0)
        found = np.full(matrix.shape[1], len(is_vertex))
        found[entries.col[chosen]] = entries.row[chosen]
        # Stock that opens several impacts leads to no single vertex.
        found[np.bincount(entries.col[chosen], minlength=len(found)) > 1] = len(is_vertex)
        return found

    return BasisGraph(is_vertex, ends(-1), ends(1))


def guess_basis(point: PrimalDual, program: Program, graph: BasisGraph) -> StartingBasis:
    """Guess a basis: a spanning tree of the largest flows, then of the least reduced costs."""
    above, below = point.values - program.lower, program.upper - point.values
    room = np.minimum(above, below)
    used = room > 1e-5 * np.abs(point.values)
    reduced_cost = np.abs(program.cost - program.matrix.T @ point.duals)
    rank = np.where(used, -room, np.where(program.lower < program.upper, reduced_cost, np.inf))
    columns = np.where(below < above, AT_UPPER, AT_LOWER)
    columns[_spanning_tree(graph, np.argsort(rank, kind="stable"))] = BASIC
    cost = np.where(
        used | (columns == BASIC), 0.0, np.where(columns == AT_UPPER, -reduced_cost, reduced_cost)
    )
    return StartingBasis(columns, np.where(graph.is_vertex, AT_LOWER, BASIC), cost)


def _spanning_tree(graph: BasisGraph, order: Indices) -> Indices:
    """The columns of the minimum spanning tree, when those early in `order` weigh least."""
    (by_pair, pairs), turn = graph.pairs, np.empty(len(order))
    turn[order] = np.arange(1, len(order) + 1)
    earliest = np.minimum.reduceat(turn[by_pair], pairs.data)
    links = sparse.csr_array((earliest, pairs.indices.copy(), pairs.indptr.copy()), pairs.shape)
    chosen: Indices = order[minimum_spanning_tree(links, overwrite=True).data.astype(int) - 1]
    return chosen
