"""The part of a stage block that stays in a master program: the stores' rows and columns."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from spmcm.model.formulation import StageData
from spmcm.model.program import Indices, Vector
from spmcm.model.stage import Stage


@dataclass(frozen=True, eq=False)
class StoreRows:
    """Each row says "what comes, less what goes", so that its dual is the price of a unit there.

    A store on one mode has a single row. Goods may then arrive and leave again, which is only a
    longer route. On several modes that would be a free transfer, so departures keep their own row.
    """

    stage: Stage
    # By store.
    departures: Indices
    arrivals: Indices
    # By column of the stage: its entries in these rows.
    entries: sparse.csr_array
    # The stage's columns that are no part of any route, and by store the position of `left`.
    own: Indices
    left: Indices
    # By row, and by column of the stage: a number for its commodity.
    kinds: Indices
    column_kinds: Indices

    @property
    def count(self) -> int:
        """How many rows a stage has."""
        return int(self.entries.shape[1])

    def needs(self, data: StageData) -> Vector:
        """The right-hand side."""
        demand = np.bincount(self.arrivals, np.asarray(data.demand), self.count)
        return (demand - np.bincount(self.departures, data.opening, self.count)).astype(float)


@lru_cache(maxsize=8)
def store_rows(stage: Stage) -> StoreRows:
    """Read them off a stage that is a plain network flow."""
    stores = len(stage.network.stores)
    docks = np.array([dock.store for dock in stage.layout.docks], dtype=int)
    several = np.bincount(docks, minlength=stores) > 1
    departures = np.arange(stores)
    arrivals = np.where(several, stores + np.cumsum(several) - 1, departures)
    places = (np.concatenate([departures, arrivals]), np.arange(2 * stores))
    fold = sparse.csr_array((np.repeat([-1.0, 1.0], stores), places))
    rows = slice(stage.rows["departures"].start, stage.rows["arrivals"].stop)
    entries = sparse.csr_array((fold @ stage.matrix[rows]).T)
    entries.eliminate_zeros()
    own = np.flatnonzero(np.diff(entries.indptr))
    own = own[own >= stage.columns["stay"].start]
    left = np.searchsorted(own, stage.columns["left"].start + departures)
    layout, names = stage.layout, sorted({commodity for _node, commodity in stage.network.stores})
    number = {name: index for index, name in enumerate(names)}
    by_store = np.array([number[commodity] for _node, commodity in stage.network.stores])
    by_place = np.array([number.get(commodity, 0) for _node, commodity, _mode in layout.places])
    in_routes = by_place[layout.tails + layout.dock_places * 2]
    column_kinds = np.pad(in_routes, (0, entries.shape[0] - len(in_routes)))
    kinds = np.concatenate([by_store, by_store[several]])
    return StoreRows(stage, departures, arrivals, entries, own, left, kinds, column_kinds)
