"""Asserting on what is wrong by its code and its place, so that a message can be reworded."""

from contextlib import contextmanager

import pytest

from spmcm.errors import CaseError


def codes(problems):
    return [problem.code for problem in problems]


@contextmanager
def refused(code, *, naming=(), **place):
    """The block raises a CaseError that has a problem with this code.

    `place` gives that problem's table, row, column or value. `naming` lists the names and figures
    that its message must hold.
    """
    with pytest.raises(CaseError) as raised:
        yield raised
    assert any(
        problem.code == code
        and all(getattr(problem, field) == wanted for field, wanted in place.items())
        and all(word in str(problem) for word in naming)
        for problem in raised.value.problems
    ), raised.value.problems
