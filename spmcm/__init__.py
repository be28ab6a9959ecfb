"""Plan earthquake relief transport under uncertainty.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from spmcm.api import solve, study
from spmcm.case.case import Case
from spmcm.case.checks import check
from spmcm.errors import CaseError, Problem, SolverError
from spmcm.files.load import load
from spmcm.files.save import save
from spmcm.model.plan import Plan, Result

__all__ = [
    "Case",
    "CaseError",
    "Plan",
    "Problem",
    "Result",
    "SolverError",
    "check",
    "load",
    "save",
    "solve",
    "study",
]
