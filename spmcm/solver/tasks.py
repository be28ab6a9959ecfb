"""The interface that the executors share: the one on threads, and the one on a Dask cluster."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, Protocol, TypeVar

from spmcm.errors import SolverError
from spmcm.model.settings import Controls

Item = TypeVar("Item")
Output = TypeVar("Output")


# Takes what all tasks share, its own item, and controls that work where it runs.
Task = Callable[[Any, Item, Controls], Output]


class ClusterError(SolverError):
    """The cluster failed, not the method, so no other method is worth trying."""


class Executor(Protocol):
    """Runs tasks that share one piece of data."""

    @property
    def width(self) -> int:
        """How many tasks run at once."""

    def map(
        self, task: Task[Item, Output], items: Sequence[Item], controls: Controls
    ) -> Generator[Output, None, None]:
        """Yield the tasks' results in the items' order. Closing the generator cancels the rest."""
