"""The Pyomo stage block compiled to matrices, once for each network.

Stock, demand, capacity and hours enter the block as variables. Their columns then say how each
row's limit follows them, so that no scenario needs a rebuild.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise

import numpy as np
from pyomo.core import Block, ConcreteModel, Objective, Var
from scipy import sparse

from spmcm.errors import SolverError
from spmcm.i18n import _
from spmcm.model import formulation
from spmcm.model.compiler import building_model, compile_model
from spmcm.model.formulation import CONSTRAINTS, VARIABLES, StageData, count_slices
from spmcm.model.index import StageIndex, index_network
from spmcm.model.network import Network
from spmcm.model.program import Program, Vector


@dataclass(frozen=True, eq=False)
class StageBlock:
    """One stage's matrices, to be filled with a scenario's figures."""

    network: Network
    index: StageIndex
    slices: int
    # With all data at 0, and transport as its cost.
    empty: Program
    # By column: the cost of holding and shortage.
    outcome_cost: Vector
    # What a unit of each datum adds to each row's limits, and to each column's upper bound.
    row_effects: sparse.csr_array
    bound_effects: sparse.csr_array
    # Where each of the formulation's variables and constraints lies in the matrix.
    columns: dict[str, slice]
    rows: dict[str, slice]

    @property
    def matrix(self) -> sparse.csc_array:
        """The coefficients of the constraints, which are the same in every scenario."""
        return self.empty.matrix

    @property
    def transport_cost(self) -> Vector:
        """By column: what a unit costs to carry or to move between modes."""
        return self.empty.cost

    @cached_property
    def second_cost(self) -> Vector:
        """The second stage also pays for holding and shortage."""
        return self.transport_cost + self.outcome_cost

    def program(self, data: StageData, cost: Vector) -> Program:
        """The linear program of one stage: its right-hand sides are base + row_effects·data."""
        figures, empty = np.concatenate(data), self.empty
        moved, upper = self.row_effects @ figures, empty.upper.copy()
        short = self.columns["short"]
        if self.bound_effects.shape[0]:
            upper[short] = np.minimum(upper[short], self.bound_effects @ figures)
        limits = {"row_lower": empty.row_lower + moved, "row_upper": empty.row_upper + moved}
        return replace(empty, cost=cost, upper=upper, **limits)

    def handling(self) -> Vector:
        """A tie-break cost by column: among equal costs, load least, then travel fewest legs."""
        effort = np.zeros(self.matrix.shape[1])
        effort[self.columns["load"]] = effort[self.columns["shift"]] = 1.0
        effort[self.columns["flow"]] = 0.01
        return effort

    @cached_property
    def is_network_flow(self) -> bool:
        """Whether this is a multi-commodity flow with capacities and time limits, and nothing else.

        The methods for large cases rely on that, and decline a block that has anything more.
        """
        return (
            self._has_only_standard_parts()
            and self._conserves_flow()
            and self._has_only_capacity_rows()
        )

    def _has_only_standard_parts(self) -> bool:
        """Whether no row, column, bound, integer or unusual cost has been added."""
        empty, links = self.empty, len(self.index.tails)
        return bool(
            self.matrix.shape == (self.rows["bays"].stop, self.columns["short"].stop)
            and not (empty.integers or empty.lower.any() or empty.row_upper.any())
            and np.isinf(empty.upper).all()
            and min(empty.cost.min(initial=0), self.outcome_cost.min(initial=0)) >= 0
            and not empty.cost[links:].any()
            and not self.outcome_cost[: self.columns["left"].start].any()
        )

    def _conserves_flow(self) -> bool:
        """Whether the equality rows are a vertex-link incidence matrix, up to their signs."""
        height, stock_points = self.rows["arrivals"].stop, len(self.network.stock_points)
        sign = np.ones(height)
        sign[self.rows["departures"]] = -1
        moves = sparse.diags_array(sign) @ self.matrix[:height]
        outside = np.zeros(self.matrix.shape[1])
        outside[self.columns["left"]], outside[self.columns["short"]] = -1, 1
        opened = sparse.eye_array(height, self.row_effects.shape[1], k=2 * stock_points - height)
        return bool(
            (np.abs(moves.data) == 1).all()
            and np.array_equal(moves.sum(axis=0), outside)
            and np.array_equal(abs(moves).sum(axis=0), 2 - np.abs(outside))
            and not self.empty.row_lower[:height].any()
            and not (self.row_effects[:height] - opened).count_nonzero()
        )

    def _has_only_capacity_rows(self) -> bool:
        """Whether the other rows only cap what moves, and each flow lies in exactly one lane."""
        start, flows = self.rows["capacity"].start, self.columns["flow"].stop
        limits, lanes = self.matrix[start:], self.matrix[self.rows["capacity"]]
        return bool(
            (limits.data >= 0).all()
            and np.isinf(self.empty.row_lower[start:]).all()
            and (self.row_effects[start:].data >= 0).all()
            and not limits[:, self.columns["stay"].start :].nnz
            and np.array_equal(np.diff(lanes.indptr), np.arange(lanes.shape[1]) < flows)
        )


@lru_cache(maxsize=8)
def compile_stage_block(network: Network, fairness: float = 0.0) -> StageBlock:
    """State one stage on this network in Pyomo, and compile it to matrices."""
    with building_model():
        return _compile(network, fairness)


def clear_compiled_blocks() -> None:
    """Empty the cache, so that the next solve of any network compiles it again."""
    compile_stage_block.cache_clear()
    _compile.cache_clear()


# Earthquakes that are solved side by side all miss the cache above, and then wait their turn.
@lru_cache(maxsize=8)
def _compile(network: Network, fairness: float) -> StageBlock:
    model, index, stock_points = ConcreteModel(), index_network(network), len(network.stock_points)
    sizes = [stock_points, stock_points, len(network.lanes), len(network.time_limits)]
    model.figures, model.stage = Var(range(sum(sizes))), Block()
    figures, block = list(model.figures.values()), model.stage
    data = StageData(*(figures[span] for span in _spans(StageData._fields, sizes).values()))
    formulation.add_stage(block, network, index, data, fairness)
    model.transport_cost = Objective(expr=block.transport_cost)
    model.outcome_cost = Objective(expr=block.outcome_cost)
    variables = [list(block.component(name).values()) for name in VARIABLES]
    constraints = [list(block.component(name).values()) for name in CONSTRAINTS]
    compiled = compile_model(
        model,
        [*figures, *(variable for group in variables for variable in group)],
        [constraint for group in constraints for constraint in group],
    )
    if len(compiled.costs) != 2:
        raise SolverError(_("A stage has its two costs, and can have no objective of its own."))
    whole, count = compiled.program, len(figures)
    own = Program(
        whole.cost[count:],
        whole.lower[count:],
        whole.upper[count:],
        whole.matrix[:, count:],
        whole.row_lower,
        whole.row_upper,
        tuple(column - count for column in whole.integers),
    )
    stage = StageBlock(
        network,
        index,
        count_slices(fairness),
        own,
        compiled.costs[1, count:],
        sparse.csr_array(-whole.matrix[:, :count]),
        sparse.csr_array((0, count)),
        _spans(VARIABLES, [len(group) for group in variables]),
        _spans(CONSTRAINTS, [len(group) for group in constraints]),
    )
    return _with_slices_as_bounds(stage)


def _with_slices_as_bounds(stage: StageBlock) -> StageBlock:
    """Turn the `slice_size` rows into column bounds, which cost a solver far less."""
    rows, empty = stage.rows["slice_size"], stage.empty
    entries = stage.matrix[rows]
    sizes = entries[:, stage.columns["short"]].diagonal()
    only_bounds = entries.nnz == len(sizes) == rows.stop - rows.start and (sizes > 0).all()
    # Opening stock is a variable of the first stage, which a bound could not follow.
    only_bounds = (
        only_bounds and not stage.row_effects[rows][:, : len(stage.network.stock_points)].nnz
    )
    if not only_bounds or empty.row_upper[rows].any() or np.isfinite(empty.row_lower[rows]).any():
        return stage
    others = np.delete(np.arange(len(empty.row_lower)), rows)
    matrix = empty.matrix[others]
    matrix.sort_indices()
    limits = empty.row_lower[others], empty.row_upper[others]
    bounds = stage.row_effects[rows]
    bounds.data /= np.repeat(sizes, np.diff(bounds.indptr))
    return replace(
        stage,
        empty=replace(empty, matrix=matrix, row_lower=limits[0], row_upper=limits[1]),
        row_effects=stage.row_effects[others],
        bound_effects=bounds,
    )


def _spans(names: tuple[str, ...], sizes: list[int]) -> dict[str, slice]:
    edges = pairwise(accumulate(sizes, initial=0))
    return {name: slice(*edge) for name, edge in zip(names, edges, strict=True)}
