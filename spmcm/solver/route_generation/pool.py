"""Routes in stages, and what a master keeps of them for the next solve."""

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

    def only(self, chosen: Indices) -> "Routes":
        """The routes at these positions."""
        return Routes(self.stages[chosen], self.columns[chosen])


def in_stage(stage: int, columns: sparse.csr_array) -> Routes:
    """Routes that all belong to one stage."""
    return Routes(np.full(columns.shape[0], stage), columns)


def together(parts: Sequence[Routes]) -> Routes:
    """One after another, in order."""
    if len(parts) == 1:
        return parts[0]
    columns = sparse.vstack([part.columns for part in parts], format="csr")
    return Routes(np.concatenate([part.stages for part in parts]), columns)


@dataclass(frozen=True, eq=False)
class MasterState:
    """Enough to go on from where a master ended: its useful routes, its limits and its basis."""

    routes: Routes
    limits: Indices
    # By limit and part.
    shares: Vector
    column_statuses: Indices
    row_statuses: Indices

    @property
    def nbytes(self) -> int:
        return 12 * int(self.routes.columns.nnz) + 16 * len(self.column_statuses)
