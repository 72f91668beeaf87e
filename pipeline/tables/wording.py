"""Phrases that the readers' messages share."""

import difflib
from collections.abc import Iterable

import polars as pl

LISTED_NAMES = 60
SHOWN_CHARACTERS = 60


def quoted(value: object) -> str:
    if value is None:
        return "an empty cell"
    if isinstance(value, float):
        return f"{value:.12g}"
    text = str(value.to_list() if isinstance(value, pl.Series) else value)
    text = text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "..."
    return repr(text) if isinstance(value, str) else text


def listed(names: Iterable[str]) -> str:
    shown = [quoted(name) for name in names]
    more = f" and {len(shown) - LISTED_NAMES:,} more" if len(shown) > LISTED_NAMES else ""
    return ", ".join(shown[:LISTED_NAMES]) + more


def closest(word: str, known: Iterable[str]) -> str | None:
    """The most similar name, in any case, as it is spelt in `known`."""
    spelt = {name.casefold(): name for name in known}
    found = difflib.get_close_matches(word.casefold(), spelt, n=1)
    return spelt[found[0]] if found else None


def nearest(word: str, known: Iterable[str]) -> str:
    """A closing clause like `suggestion`'s, for names that come from the user's file."""
    known = list(known)
    if found := closest(word, known):
        return f"; did you mean {found!r}?"
    return f"; it has {listed(known)}" if known else ""
