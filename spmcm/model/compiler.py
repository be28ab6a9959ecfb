"""Compile a Pyomo model to a `Program`, keeping every row, bound and domain."""

import gc
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from spmcm.errors import SolverError
from spmcm.i18n import _
from spmcm.model.plain_sums import Matrices, read_plain_sums
from spmcm.model.program import Program, Vector

_build_lock = threading.RLock()


@contextmanager
def building_model() -> Iterator[None]:
    """Pause the garbage collector while a model is built or compiled.

    It would walk a growing model again and again, which doubles the time. It has one switch for all
    threads, so they take turns.
    """
    with _build_lock:
        was_on = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if was_on:
                gc.enable()


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """A model's matrices. The program's cost is the first objective, to be minimised."""

    program: Program
    # A row for each active objective.
    costs: Vector
    # The Pyomo variable of each column.
    variables: list[Any]


def compile_model(
    model: Any, variables: Sequence[Any], constraints: Sequence[Any] = ()
) -> CompiledModel:
    """Compile a linear or mixed-integer model, and raise SolverError for any other.

    The given `variables` and `constraints` get the first columns and rows, in order. The model's
    others follow.
    """
    with building_model():
        found, ordered = read_plain_sums(model, variables, constraints), list(variables)
        if found is None:
            found, ordered = _compile_by_pyomo(model, variables, constraints)
    matrix, row_lower, row_upper, costs = found
    lower, upper, integers = _read_domains(ordered)
    cost = costs[0] if len(costs) else np.zeros(len(ordered))
    program = Program(cost, lower, upper, matrix, row_lower, row_upper, integers)
    return CompiledModel(program, costs, ordered)


def _compile_by_pyomo(
    model: Any, variables: Sequence[Any], constraints: Sequence[Any]
) -> tuple[Matrices, list[Any]]:
    """The matrices of any linear model, and the variable of each column."""
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
    except (ValueError, PyomoException) as error:
        message = _("HiGHS cannot solve this model: {reason}")
        raise SolverError(message.format(reason=error)) from error
    columns = _number_by_identity(variables, form.columns)
    rows = _number_by_identity(constraints, [row.constraint for row in form.rows])
    column_at = np.array([columns[id(variable)][0] for variable in form.columns], dtype=int)
    row_at = np.array([rows[id(row.constraint)][0] for row in form.rows], dtype=int)

    # Pyomo writes a two-sided constraint as two rows with the same entries.
    sides, limits = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    row_lower, row_upper = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    row_lower[row_at[sides <= 0]], row_upper[row_at[sides >= 0]] = (
        limits[sides <= 0],
        limits[sides >= 0],
    )
    once = np.unique(row_at, return_index=True)[1]
    entries = form.A.tocsr()[once].tocoo()
    coords = (row_at[once][entries.row], column_at[entries.col])
    matrix = sparse.csc_array((entries.data, coords), shape=(len(rows), len(columns)), dtype=float)
    matrix.sort_indices()
    costs = np.zeros((form.c.shape[0], len(columns)))
    costs[:, column_at] = form.c.toarray()

    ordered = [variable for _position, variable in columns.values()]
    return Matrices(matrix, row_lower, row_upper, costs), ordered


def _number_by_identity(first: Sequence[Any], rest: Sequence[Any]) -> dict[int, tuple[int, Any]]:
    """Map each object's id to its position and itself. `==` on them would make an equation."""
    items = [*first, *rest]
    found = dict(zip(map(id, items), items, strict=True))
    return dict(zip(found, enumerate(found.values()), strict=True))


def _read_domains(variables: Sequence[Any]) -> tuple[Vector, Vector, tuple[int, ...]]:
    """The variables' lower bounds, their upper bounds, and the positions of the integers."""
    intervals: dict[int, tuple[Any, Any, Any]] = {}
    bounds, integers = [], []
    for position, variable in enumerate(variables):
        domain = variable.domain
        if id(domain) not in intervals:
            intervals[id(domain)] = domain.get_interval()
        step = intervals[id(domain)][2]
        if step is None or abs(step) not in (0, 1):
            message = _("HiGHS cannot solve this model: {name} is neither continuous nor whole.")
            raise SolverError(message.format(name=variable.name))
        if step:
            integers.append(position)
        bounds.append((variable.value,) * 2 if variable.fixed else variable.bounds)
    # None becomes NaN.
    lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T
    lower, upper = (
        np.where(np.isnan(lower), -np.inf, lower),
        np.where(np.isnan(upper), np.inf, upper),
    )
    return lower, upper, tuple(integers)
