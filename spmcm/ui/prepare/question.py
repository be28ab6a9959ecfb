"""What the planner has asked, and its answers: at once if quick, or else in the background."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TypeVar, cast

from spmcm.analysis.preparation import appraisal
from spmcm.analysis.preparation.appraisal import Appraisal, BudgetPoint
from spmcm.analysis.preparation.planning import choose_investments
from spmcm.analysis.preparation.result import Preparation
from spmcm.case.case import Case
from spmcm.i18n import _
from spmcm.model.preparation.candidates import has_yes_or_no
from spmcm.solver.preparation.choice import fits_one_program
from spmcm.solver.solve import is_small
from spmcm.ui import background
from spmcm.work.jobs import Job

T = TypeVar("T")

# With so few roads, even yes-or-no choices are made in a moment.
_FEW_ARCS = 8


@dataclass(frozen=True)
class Question:
    """A case and a budget to prepare for. Each answer is None until it has been computed."""

    case: Case
    budget: float | None
    move_stock: bool
    time_limit: float | None

    def preparation(self) -> Preparation | None:
        """Return the best preparation within the budget."""

        def work(job: Job) -> Preparation:
            controls = replace(job.controls, time_limit=self.time_limit)
            return choose_investments(self.case, self.budget, self.move_stock, controls)

        return self._computed(self._key("prepare"), work, _("Work out what to do"), _("Preparing"))

    def worths(self, found: Preparation) -> Appraisal | None:
        """Return each measure's worth, and the saving on fresh impacts."""

        def work(job: Job) -> Appraisal:
            worths = appraisal.value_measures(
                found, job.controls, lambda n, of: job.step(n, of + 1)
            )
            return Appraisal(worths, (), appraisal.out_of_sample_saving(found, job.controls))

        action, doing = _("Work out each measure's worth"), _("Solving without each measure")
        return self._computed(self._key("prepare-worths", found), work, action, doing)

    def curve(self, found: Preparation) -> list[BudgetPoint] | None:
        """Return the outcomes of other budgets."""
        return self._computed(
            self._key("prepare-curve", found),
            lambda job: appraisal.budget_curve(found, job.controls, job.step),
            _("Try other budgets"),
            _("Trying other budgets"),
        )

    def worked_out(self, found: Preparation) -> Appraisal:
        """Return the worths and the curve as far as they are cached. It needs no session."""
        worths, curve = (
            background.cached_result(self._key(slot, found))
            for slot in ("prepare-worths", "prepare-curve")
        )
        known = worths if isinstance(worths, Appraisal) else Appraisal()
        return replace(known, curve=cast(list[BudgetPoint], curve or []))

    def _key(self, slot: str, found: Preparation | None = None) -> tuple[str, Hashable]:
        asked = self.case.fingerprint, self.budget, self.move_stock, self.time_limit
        return slot, (asked, found and found.case.fingerprint)

    @property
    def _is_quick(self) -> bool:
        case = self.case
        return fits_one_program(case) and (len(case.arcs) <= _FEW_ARCS or not has_yes_or_no(case))

    def _computed(
        self, key: tuple[str, Hashable], work: Callable[[Job], T], action: str, doing: str
    ) -> T | None:
        if self._is_quick:
            return background.compute_now(key, work, doing)
        slot = key[0]
        # A small case takes seconds, so nobody need be asked first.
        is_new = background.cached_result(key) is None and not background.job_for(slot, key)
        if is_new and is_small(self.case):
            background.start(slot, key, work)
        return background.compute_on_request(slot, key, work, action=action, doing=doing)
