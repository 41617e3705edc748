"""What is worked out from a frozen object stays on that object, and goes when it goes."""

from collections.abc import Callable, Hashable
from typing import TypeVar

T = TypeVar("T")


def remembered(owner: object, key: Hashable, compute: Callable[[], T]) -> T:
    """A `cached_property` that another module defines. `key` holds all else that it depends on."""
    memo = vars(owner).setdefault("_memo", {})
    if key not in memo:
        memo[key] = compute()
    return memo[key]
