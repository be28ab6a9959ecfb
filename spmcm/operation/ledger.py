"""The arithmetic of the books: what each node holds, uses and misses as time passes."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

from spmcm.case.scenario import StockPoint
from spmcm.operation.state import Totals

_DAY = timedelta(days=1)


@dataclass(slots=True)
class Account:
    """One commodity at one node. It is brought up to date only when something happens to it."""

    since: datetime
    held: float = 0.0
    need: float = 0.0
    # The days that the need covers, or None if it is needed once.
    days: float | None = None
    opening: float = 0.0
    inbound: float = 0.0
    recounted: float = 0.0
    used: float = 0.0
    missed: float = 0.0

    @property
    def owed(self) -> float:
        """What has yet to be handed out, if it is needed once."""
        return max(0.0, self.need - self.used)

    def advance(self, time: datetime) -> None:
        """Use what is needed until this time."""
        if time <= self.since:
            return
        if self.days and self.need:
            wanted = self.need / self.days * ((time - self.since) / _DAY)
            taken = min(self.held, wanted)
            self.held -= taken
            self.used += taken
            self.missed += wanted - taken
        self.since = time

    def hand_out(self) -> None:
        """Hand out what is needed once, as far as there is any."""
        if not self.days and self.need > self.used:
            taken = min(self.held, self.need - self.used)
            self.held -= taken
            self.used += taken

    def add(self, amount: float) -> None:
        """Take in what has arrived."""
        self.held += amount
        self.hand_out()

    def take(self, amount: float) -> None:
        """Give up what has left. If the books held less, they were wrong by the rest."""
        self.recounted += max(0.0, amount - self.held)
        self.held = max(0.0, self.held - amount)

    def count(self, amount: float) -> None:
        """Put a count in the place of the books' figure."""
        self.recounted += amount - self.held
        self.held = amount
        self.hand_out()


class Ledger:
    """Every account of an operation, and the cargo that is between them or lost."""

    def __init__(self, started: datetime) -> None:
        self._started = started
        self.accounts: dict[StockPoint, Account] = {}
        self.on_the_way: dict[str, float] = defaultdict(float)
        self.lost: dict[str, float] = defaultdict(float)
        # What receipts showed beyond what was said to have left.
        self.surplus: dict[str, float] = defaultdict(float)

    def account(self, node: str, commodity: str, time: datetime) -> Account:
        """An account as it stands at this time, which must not be before that of the last call."""
        if (account := self.accounts.get((node, commodity))) is None:
            account = self.accounts[node, commodity] = Account(self._started)
        account.advance(time)
        return account

    def totals(self, commodity: str) -> Totals:
        """One commodity's sums, as its accounts stand."""
        accounts = [one for (_node, name), one in self.accounts.items() if name == commodity]

        def total(name: str) -> float:
            return float(sum(getattr(account, name) for account in accounts))

        return Totals(
            opening=total("opening"),
            inbound=total("inbound"),
            recounted=total("recounted") + self.surplus[commodity],
            in_stock=total("held"),
            on_the_way=self.on_the_way[commodity],
            used=total("used"),
            lost=self.lost[commodity],
            missed=total("missed"),
        )
