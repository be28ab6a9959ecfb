"""The one cache for what `functools.lru_cache` cannot keep: values that are put in by hand."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from spmcm import i18n

P = ParamSpec("P")
T = TypeVar("T")


class LRUCache:
    """A thread-safe mapping that evicts the least recently used values.

    Args:
        capacity: The most that the values may weigh together.
        weigh: A value's weight. By default each weighs 1, so `capacity` counts them.
    """

    def __init__(self, capacity: int, weigh: Callable[[Any], int] = lambda _value: 1) -> None:
        self._capacity, self._weigh = capacity, weigh
        self._items: OrderedDict[Hashable, Any] = OrderedDict()
        self._weight = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        """The value, which then counts as just used, or None if it is not there."""
        with self._lock:
            if key not in self._items:
                return None
            self._items.move_to_end(key)
            return self._items[key][0]

    def put(self, key: Hashable, value: object) -> None:
        """Keep a value, and evict the oldest until the rest fit."""
        weight = self._weigh(value)
        with self._lock:
            self._weight += weight - self._items.pop(key, (None, 0))[1]
            self._items[key] = value, weight
            while self._weight > self._capacity:
                self._weight -= self._items.popitem(last=False)[1][1]

    def get_or_compute(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value for this key, computed and kept if it is not there."""
        value: T | None = self.get(key)
        if value is None:
            value = compute()
            self.put(key, value)
        return value

    def clear(self) -> None:
        """Evict everything."""
        with self._lock:
            self._items.clear()
            self._weight = 0


class EqualityKey:
    """A key for values that are slow or unfit to hash, such as cases. It suits a small cache."""

    def __init__(self, *parts: object) -> None:
        self._parts = parts

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EqualityKey) and self._parts == other._parts


def cache_per_language(function: Callable[P, T]) -> Callable[P, T]:
    """Keep a function's last four results, by the reader's language and its arguments' equality."""
    results = LRUCache(4)

    @wraps(function)
    def cached(*args: P.args, **kwargs: P.kwargs) -> T:
        key = EqualityKey(i18n.language(), args, kwargs)
        return results.get_or_compute(key, lambda: function(*args, **kwargs))

    return cached
