"""Config keys as text."""

import json
import re
from collections.abc import Iterable


def dotted(key: Iterable[str | int]) -> str:
    """A key as TOML writes it."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:
            text += "." + (part if re.fullmatch(r"[\w-]+", part) else json.dumps(part, ensure_ascii=False))
    return text.removeprefix(".")
