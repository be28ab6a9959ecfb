"""Warm starts: where recent large solves ended, for the solve that follows an edit."""

import hashlib
from typing import Protocol, TypeVar

from spmcm.cache import LRUCache
from spmcm.model.instance import Instance

MAX_BYTES = 200_000_000


class Sized(Protocol):
    """A warm start, which says how much memory it holds."""

    @property
    def nbytes(self) -> int: ...


Start = TypeVar("Start", bound=Sized)

_starts = LRUCache(MAX_BYTES, weigh=lambda start: start.nbytes)


def _structure_digest(instance: Instance) -> bytes:
    """A hash of the scenarios' names and the matrix's sparsity pattern, and of no figure."""
    matrix = instance.block.matrix
    names = repr((instance.earthquake, instance.impacts)).encode(errors="backslashreplace")
    return hashlib.sha256(names + matrix.indptr.tobytes() + matrix.indices.tobytes()).digest()


def recall(instance: Instance, kind: type[Start]) -> Start | None:
    """The last warm start of this kind that was kept for an instance of the same structure."""
    start: Start | None = _starts.get((kind, _structure_digest(instance)))
    return start


def remember(instance: Instance, start: Sized) -> None:
    """Keep a warm start, and evict the least recently used ones if there is no room."""
    _starts.put((type(start), _structure_digest(instance)), start)


def forget() -> None:
    """Drop every warm start."""
    _starts.clear()
