"""Choose among the columns that could serve one purpose: by evidence, or else by asking."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _
from spmcm.importing.layer import Layer

# Scores a column. Of several, those with the highest score stay.
Evidence = Callable[[str], float]

# By the keyword argument that answers each question.
_QUESTIONS = {
    "amounts": N_("It is not clear which column holds the amounts."),
    "people": N_("It is not clear which column counts all the people."),
    "event": N_("It is not clear which column tells the disasters apart."),
    "distance": N_("It is not clear which column holds the distances."),
    "time": N_("It is not clear which column holds the travel times."),
    "road_class": N_("It is not clear which column holds the road classes."),
    "speed": N_("It is not clear which column holds the speed limits."),
}


@dataclass(frozen=True)
class ColumnChoice:
    """The column that the evidence points to, or the question that it leaves open."""

    # "" if no column fits, or if there is a question.
    column: str = ""
    # Its code is "which " and the keyword argument that answers it, as in "which people".
    question: Problem | None = None

    def settle(self, layer: Layer, given: str | None = None) -> str:
        """The column that the caller gave, or else the evident one. An open question is raised."""
        if given is not None:
            return layer.column(given)
        if self.question:
            raise CaseError(self.question)
        return self.column


def choose_by_evidence(
    layer: Layer,
    argument: str,
    candidates: Iterable[str],
    *evidence: Evidence,
    is_suspect: Callable[[str], bool] | None = None,
    are_alike: Callable[[str, str], bool] | None = None,
) -> ColumnChoice:
    """Narrow the candidates down. If those that are left would give different results, ask.

    Args:
        argument: The keyword argument by which a script names the column.
        evidence: The tests to apply in turn, the strongest first.
        is_suspect: Whether a column seems to hold something else, as "Men" does for people. It
            loses to any other, and is asked about even if it is the only one.
        are_alike: Whether two columns give the same result. By default, if their cells are equal.
    """

    def have_same_cells(one: str, other: str) -> bool:
        return all(feature[one] == feature[other] for feature in layer.features)

    found = list(dict.fromkeys(filter(None, candidates)))
    if not found:
        return ColumnChoice()
    left = [column for column in found if not (is_suspect and is_suspect(column))]
    for test in evidence:
        if left[1:]:
            scores = {column: test(column) for column in left}
            left = [column for column in left if scores[column] == max(scores.values())]
    if left and all((are_alike or have_same_cells)(left[0], other) for other in left[1:]):
        return ColumnChoice(left[0])
    shown = join_with_commas((_with_sample(layer, column) for column in left or found), 6)
    remedy = _("Choose it. It could be: {columns}.").format(columns=shown)
    question = Problem(_(_QUESTIONS[argument]), remedy, layer.name, code=f"which {argument}")
    return ColumnChoice(question=question)


def _with_sample(layer: Layer, column: str) -> str:
    cells = dict.fromkeys(f[column][:20] for f in layer.features[:200] if f[column])
    return f'"{column}" ({"; ".join(list(cells)[:2])})'
