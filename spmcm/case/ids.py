"""Ids and names that are not taken yet."""

from collections.abc import Callable, Container, Iterator
from itertools import count


def free_ids(numbered: Callable[[int], str], taken: Container[str]) -> Iterator[str]:
    """Yield `numbered(1)`, `numbered(2)` and so on, skipping the ids that are taken."""
    return (name for name in map(numbered, count(1)) if name not in taken)


def unused_id(stem: str, taken: Container[str]) -> str:
    """The stem itself if it is free, or else the first that is of stem-2, stem-3 and so on."""
    return next(free_ids(lambda number: f"{stem}-{number}" if number > 1 else stem, taken))


def claim_id(stem: str, taken: set[str]) -> str:
    """Find an id as `unused_id` does, and add it to `taken`."""
    name = unused_id(stem, taken)
    taken.add(name)
    return name
