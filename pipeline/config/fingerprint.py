"""Settings with the contents of their files, as plain data that can be compared and hashed."""

from collections.abc import Collection
from typing import Any

from ..common.settings import FileRef, Settings
from ..tables.inputs import Inputs
from .overrides import Key


def contents(
    value: Any, inputs: Inputs, *, without: Collection[Key] = (), labels: bool = True, above: Key = ()
) -> Any:
    """Order is kept, since it orders the results. `labels` adds paths, and which keys were given."""

    def inner(key: str, each: Any) -> Any:
        return contents(each, inputs, without=without, labels=labels, above=(*above, key))

    if isinstance(value, FileRef):
        return [inputs.sha256(value.path), value.model_dump(exclude=None if labels else {"path"})]
    if isinstance(value, Settings):
        return [
            (key, inner(key, each), labels and key in value.model_fields_set)
            for key, each in value
            if (*above, key) not in without
        ]
    if isinstance(value, dict):
        return [(key, inner(key, each)) for key, each in value.items()]
    if isinstance(value, tuple | list):
        return [inner("", each) for each in value]
    return value
