"""The built-in case, and the caveat that goes wherever it is shown."""

from functools import cache

from spmcm.case.case import Case
from spmcm.files.load import load
from spmcm.i18n import _


@cache
def avcilar() -> Case:
    return load("avcilar")


def caveat(case: Case) -> str:
    """A sentence for a case built on the Avcılar reconstruction, however it was opened."""
    built_in = {(arc.id, arc.source, arc.target) for arc in avcilar().arcs}
    shared = sum((arc.id, arc.source, arc.target) in built_in for arc in case.arcs)
    if shared * 2 < len(built_in):
        return ""
    return _(
        "Avcılar is a reconstruction of Barbarosoğlu and Arda's 2004 case, for study and "
        "exercises. It is not a survey of today's roads."
    )
