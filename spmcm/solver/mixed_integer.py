"""HiGHS's branch and bound, for a caller who wants the best so far and its proof."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from spmcm.model.program import Program, Vector
from spmcm.solver.highs import Interrupted, Solver

# A millionth of a yes, the usual tolerance, can carry real cargo beside a large figure.
_WHOLE_WITHIN = 1e-8


class Incumbent(NamedTuple):
    """The best values found, if any, and a cost that nothing can beat."""

    values: Vector | None
    bound: float


class MixedIntegerSolver(Solver):
    """For one program."""

    def search(
        self,
        program: Program,
        gap: float,
        start: Vector | None = None,
        on_better: Callable[[float, float], None] | None = None,
    ) -> Incumbent:
        """Ends at the gap, or when stopped. `on_better` is told each new cost, and the bound."""
        highs = self._highs
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("mip_feasibility_tolerance", _WHOLE_WITHIN)
        self._pass(program)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        if on_better:
            highs.cbMipImprovingSolution.subscribe(
                lambda event: on_better(
                    event.data_out.objective_function_value, event.data_out.mip_dual_bound
                )
            )
        with suppress(Interrupted):
            self._run("mixed-integer")
        info, found = highs.getInfo(), highs.getSolution()
        if not (info.valid and found.value_valid):
            return Incumbent(None, -np.inf)
        return Incumbent(np.array(found.col_value), info.mip_dual_bound)
