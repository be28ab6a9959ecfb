"""What fairness and caution buy, and what they cost, against the plain plan."""

from dataclasses import dataclass

from spmcm import i18n
from spmcm.analysis.figures import Headline, headline, tail_cost
from spmcm.case.case import Case
from spmcm.i18n import _
from spmcm.model.plan import Plan
from spmcm.model.settings import Preferences


@dataclass(frozen=True)
class Profile:
    expected: Headline
    tail_cost: float


def profile(case: Case, plan: Plan, commodity: str, tail: float) -> Profile:
    return Profile(headline(case, plan, commodity), tail_cost(plan, tail))


def trade_off(preferences: Preferences, plain: Profile, chosen: Profile) -> str:
    """One or two sentences on what is bought, then one on the price."""
    sentences = []
    if preferences.fairness:
        sentences.append(
            _(
                "With fairness, the worst-served site gets {chosen} of its need, against {plain}."
            ).format(
                chosen=i18n.percent(chosen.expected.worst_share),
                plain=i18n.percent(plain.expected.worst_share),
            )
        )
    if preferences.risk:
        sentences.append(
            _("With caution, the worst {tail} of outcomes cost {chosen}, against {plain}.").format(
                tail=i18n.percent(preferences.tail, 1),
                chosen=i18n.number(chosen.tail_cost),
                plain=i18n.number(plain.tail_cost),
            )
        )
    extra = chosen.expected.cost - plain.expected.cost
    sentences.append(
        _("Expected cost changes by {extra} from the plain plan's {plain}.").format(
            extra=i18n.number(extra, signed=True), plain=i18n.number(plain.expected.cost)
        )
    )
    return " ".join(sentences)
