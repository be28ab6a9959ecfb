"""The column pool: routes with their stages, and what a master saves for a warm start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spmcm.model.program import Indices, Vector


@dataclass(frozen=True, eq=False)
class Routes:
    """Some routes, as in `shortest_routes`, and the stage of each."""

    stages: Indices
    columns: sparse.csr_array

    def __len__(self) -> int:
        return len(self.stages)

    def select(self, chosen: Indices) -> "Routes":
        """The routes at these positions."""
        return Routes(self.stages[chosen], self.columns[chosen])


def routes_in_stage(stage: int, columns: sparse.csr_array) -> Routes:
    """Label all these routes with the index of one stage."""
    return Routes(np.full(columns.shape[0], stage), columns)


def concatenate_routes(parts: Sequence[Routes]) -> Routes:
    """Join batches of routes into one, in order."""
    if len(parts) == 1:
        return parts[0]
    columns = sparse.vstack([part.columns for part in parts], format="csr")
    return Routes(np.concatenate([part.stages for part in parts]), columns)


@dataclass(frozen=True, eq=False)
class MasterState:
    """A master's warm start: its useful routes, the limits that have lazy rows, and its basis."""

    routes: Routes
    limits: Indices
    # By limit and part.
    shares: Vector
    column_statuses: Indices
    row_statuses: Indices

    @property
    def nbytes(self) -> int:
        return 12 * int(self.routes.columns.nnz) + 16 * len(self.column_statuses)
