"""A short cut from Pyomo to matrices, for a model that is nothing but sums of number × variable.

Pyomo's own compiler allows for any expression, and takes several times as long over a city's rows.
"""

from collections.abc import Sequence
from operator import is_
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Block, Constraint, Expression, Objective, Set, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from spmcm.model.program import Vector

_PLAIN_COMPONENTS = {Block, Constraint, Expression, Objective, Set, Var}


class Matrices(NamedTuple):
    """A model's coefficients and row limits, with a row of `costs` for each active objective."""

    matrix: sparse.csc_array
    row_lower: Vector
    row_upper: Vector
    costs: Vector


def read_plain_sums(
    model: Any, variables: Sequence[Any], constraints: Sequence[Any]
) -> Matrices | None:
    """The model's matrices, or None if it has anything but plain sums of these variables.

    The `constraints` must be all its active ones, in its own order.
    """
    if not constraints or not model.collect_ctypes(active=True) <= _PLAIN_COMPONENTS:
        return None
    objectives = list(model.component_data_objects(Objective, active=True))
    stated = list(model.component_data_objects(Constraint, active=True))
    if (
        len(stated) != len(constraints)
        or not all(map(is_, stated, constraints))
        or not all(objective.is_minimizing() for objective in objectives)
        or any(variable.fixed for variable in variables)
    ):
        return None
    columns = dict(zip(map(id, variables), range(len(variables)), strict=True))
    try:
        lower, bodies, upper = zip(*(row.to_bounded_expression() for row in stated), strict=True)
        # None becomes NaN.
        row_lower, row_upper = np.array([lower, upper], dtype=float)
        matrix = _coefficients(bodies, columns)
        costs = _coefficients([_unnamed(each) for each in objectives], columns).toarray()
    except (KeyError, TypeError, ValueError):
        # A term or a limit is something else, such as a constant, a parameter or a product.
        return None
    row_lower[np.isnan(row_lower)], row_upper[np.isnan(row_upper)] = -np.inf, np.inf
    return Matrices(matrix, row_lower, row_upper, costs)


def _unnamed(expression: Any) -> Any:
    while hasattr(expression, "expr"):
        expression = expression.expr
    return expression


def _coefficients(sums: Sequence[Any], columns: dict[int, int]) -> sparse.csc_array:
    """A row for each sum. `columns` gives each variable's column, by its id."""
    terms: list[Any] = []
    starts = [0]
    for each in sums:
        terms += each.args if type(each) is LinearExpression else (each,)
        starts.append(len(terms))
    factors = [t.args[0] if type(t) is MonomialTermExpression else 1 for t in terms]
    places = [columns[id(t.args[1] if type(t) is MonomialTermExpression else t)] for t in terms]
    entries = np.array(factors, dtype=float), np.array(places, dtype=int), np.array(starts)
    matrix = sparse.csr_array(entries, shape=(len(sums), len(columns))).tocsc()
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
