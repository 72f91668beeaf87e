"""What the base run has worked out from its inputs, kept for the variants that leave it alone."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Result = TypeVar("Result")


class Shared:
    """Only the first result under each name is kept, so that memory does not grow with the variants."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[object, Any]] = {}

    def get(self, name: str, given: object, work: Callable[[], Result]) -> Result:
        """`given` holds all that the result depends on. Work that raises leaves nothing behind."""
        if name in self._kept and self._kept[name][0] == given:
            return cast(Result, self._kept[name][1])
        result = work()
        self._kept.setdefault(name, (given, result))
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        # A cluster's workers start afresh: a valued book can be far larger than its file.
        return Shared, ()
