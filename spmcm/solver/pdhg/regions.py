"""Nested regions of the network, whose prices can move as one: multigrid's coarse correction.

A change of price would otherwise spread by only one road a step.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Vector
from spmcm.solver.pdhg.compact import fold_block

# Regions are kept after every so many mergers. Each merger makes them three or four times as large.
_MERGES_PER_LEVEL = 2


class Regions(NamedTuple):
    """Two membership matrices. Each has a row for a region, with a 1 for whatever lies in it."""

    # Over the rows of the folded block.
    smallest: sparse.csr_array
    # All the regions, over the smallest.
    unions: sparse.csr_array


def build_regions(instance: Instance) -> Regions:
    """Coarsen the network by heavy-edge merging, until no lane leads out of a region.

    Regions grow along the lanes of most capacity, across which prices differ least.
    """
    compact = fold_block(instance.block)
    graph, links, vertices = compact.graph, compact.links, np.arange(compact.vertex_count)
    tails, heads, widths = graph.tails[links], graph.heads[links], _link_capacities(instance)[links]
    mergers = [vertices]
    while (crossing := mergers[-1][tails] != mergers[-1][heads]).any():
        region = mergers[-1]
        joined = _merge_neighbours(
            region.max() + 1, region[tails], region[heads], widths * crossing
        )
        mergers.append(joined[region])
    levels = [*mergers[_MERGES_PER_LEVEL:-1:_MERGES_PER_LEVEL], mergers[-1]]
    members = np.unique(levels[0], return_index=True)[1]
    unions = sparse.vstack(
        [_membership_matrix(level[members], len(members)) for level in levels], "csr"
    )
    return Regions(_membership_matrix(levels[0], compact.matrix.shape[0]), unions)


def _membership_matrix(regions: Indices, width: int) -> sparse.csr_array:
    """A row for each region and `width` columns, given the region of each of the first columns."""
    coords = (regions, np.arange(len(regions)))
    return sparse.csr_array((np.ones(len(regions)), coords), (regions.max() + 1, width))


def _link_capacities(instance: Instance) -> Vector:
    """By column, above 0: its lane's mean capacity, or the usual one if it is on no lane."""
    lanes = fold_block(instance.block).lanes
    useful = np.minimum(instance.capacity, instance.demand.sum(axis=1).max()).mean(axis=0)
    widths = np.full(lanes.shape[1], np.median(useful))
    widths[lanes.indices] = np.repeat(useful, np.diff(lanes.indptr))
    return widths + 1e-9


def _merge_neighbours(count: int, tails: Indices, heads: Indices, widths: Vector) -> Indices:
    """By region: its new number, once each has joined the neighbour that it is best linked to."""
    between = sparse.csr_array((widths, (tails, heads)), shape=(count, count))
    entries = (between + between.T).tocoo()
    order = np.lexsort((-entries.data, entries.row))
    best = order[np.unique(entries.row[order], return_index=True)[1]]
    choices = sparse.csr_array(
        (np.ones(len(best)), (entries.row[best], entries.col[best])), between.shape
    )
    numbers: Indices = connected_components(choices, directed=False)[1]
    return numbers
