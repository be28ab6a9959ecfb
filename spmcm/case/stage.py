"""Which stage of a plan is meant.

A parameter named `impact` always holds an impact's id. One named `stage` has the type `Stage`.
"""

from enum import Enum
from typing import Final, Literal

ImpactId = str

# The first stage. It is empty text, as in a link and in the `impact` column of the overrides.
SEND_NOW: Final = ""

# The first stage, or the second stage after one impact. The outcome of the first stage, such as
# its shortage, is the expectation over all the impacts.
Stage = Literal[""] | ImpactId


class EveryStage(Enum):
    """The type of `EVERY_STAGE`, for what may show one stage or all of them."""

    EVERY_STAGE = "every stage"


EVERY_STAGE: Final = EveryStage.EVERY_STAGE
