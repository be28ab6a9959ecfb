"""The countdown of one phase, and the scenario's own time, which runs on with it."""

import re
import time
from dataclasses import dataclass, replace

_SCENARIO_TIME = re.compile(r"(?:T\s*\+)?\s*([0-9]{1,3})[:.]([0-5][0-9])", re.IGNORECASE)


def now() -> float:
    """The time of day, which unlike a process's own clock carries on across a restart."""
    return time.time()


@dataclass(frozen=True)
class Clock:
    """A phase's countdown and the scenario's time, as they read when last touched.

    It is stored only then, and not as it runs: `read` gives the present.
    """

    seconds_left: float
    # Minutes since the earthquake, and what they will be when the countdown ends.
    minute: float = 0.0
    last_minute: float = 0.0
    # None while it is paused.
    running_since: float | None = None

    @property
    def running(self) -> bool:
        """Whether the countdown is going, as against paused."""
        return self.running_since is not None

    def read(self) -> "Clock":
        """The same clock at this moment. Both times stop when the countdown ends."""
        if self.running_since is None:
            return self
        moment = now()
        passed = min(self.seconds_left, max(0.0, moment - self.running_since))
        share = passed / self.seconds_left if self.seconds_left else 1.0
        minute = self.minute + share * (self.last_minute - self.minute)
        return Clock(self.seconds_left - passed, minute, self.last_minute, moment)

    def started(self) -> "Clock":
        """The clock, running from this moment."""
        return replace(self.read(), running_since=now())

    def paused(self) -> "Clock":
        """The clock, held at what it reads now."""
        return replace(self.read(), running_since=None)

    def extended(self, seconds: float) -> "Clock":
        """A longer countdown. The scenario's time slows down to fill it, and never goes back."""
        current = self.read()
        return replace(current, seconds_left=current.seconds_left + seconds)

    def skipped_to(self, minute: float) -> "Clock":
        """Moves the scenario's time forward within the phase, and leaves the countdown alone."""
        current = self.read()
        return (
            replace(current, minute=minute) if current.minute < minute < self.last_minute else self
        )


def scenario_minute(text: str) -> int | None:
    """90 for "T+01:30". None for words that no clock can wait for, such as "at dusk"."""
    found = _SCENARIO_TIME.fullmatch(text.strip())
    return int(found[1]) * 60 + int(found[2]) if found else None


def scenario_time(minute: float) -> str:
    """Minutes since the earthquake as the room reads them: "T+01:30" for 90."""
    return "T+{:02}:{:02}".format(*divmod(int(minute), 60))
