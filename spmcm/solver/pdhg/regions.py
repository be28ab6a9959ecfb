"""Regions of the network, small and large, whose prices can move as one.

A price otherwise spreads by one road a step. This is the coarse correction of multigrid methods.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spmcm.model.instance import Instance
from spmcm.model.program import Indices, Vector
from spmcm.solver.pdhg.compact import compact_of

# Regions are kept after every so many mergers. Each merger makes them three or four times as large.
_MERGERS_A_LEVEL = 2


class Regions(NamedTuple):
    """Each has a row for a region, with a 1 for whatever lies in it."""

    # Over the rows of the folded block.
    smallest: sparse.csr_array
    # All the regions, over the smallest.
    unions: sparse.csr_array


def regions_of(instance: Instance) -> Regions:
    """They grow along the widest lanes, where prices differ least, until no lane leads out."""
    compact = compact_of(instance.stage)
    graph, links, places = compact.graph, compact.links, np.arange(compact.places)
    tails, heads, widths = graph.tails[links], graph.heads[links], _widths(instance)[links]
    mergers = [places]
    while (crossing := mergers[-1][tails] != mergers[-1][heads]).any():
        region = mergers[-1]
        joined = _merged(region.max() + 1, region[tails], region[heads], widths * crossing)
        mergers.append(joined[region])
    levels = [*mergers[_MERGERS_A_LEVEL:-1:_MERGERS_A_LEVEL], mergers[-1]]
    members = np.unique(levels[0], return_index=True)[1]
    unions = sparse.vstack([_holding(level[members], len(members)) for level in levels], "csr")
    return Regions(_holding(levels[0], compact.matrix.shape[0]), unions)


def _holding(regions: Indices, width: int) -> sparse.csr_array:
    """From the region of each of the first columns."""
    places = (regions, np.arange(len(regions)))
    return sparse.csr_array((np.ones(len(regions)), places), (regions.max() + 1, width))


def _widths(instance: Instance) -> Vector:
    """By column, above 0: its lane's mean capacity, or the usual one if it is on no lane."""
    lanes = compact_of(instance.stage).lanes
    useful = np.minimum(instance.capacity, instance.demand.sum(axis=1).max()).mean(axis=0)
    widths = np.full(lanes.shape[1], np.median(useful))
    widths[lanes.indices] = np.repeat(useful, np.diff(lanes.indptr))
    return widths + 1e-9


def _merged(count: int, tails: Indices, heads: Indices, widths: Vector) -> Indices:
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
