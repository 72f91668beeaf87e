"""Names that look the same are the same, in a table and in the config."""

import polars as pl

from .cells import Cells
from .wording import quoted

# Columns by which rows are added up. Identifiers are not among them: a1 and A1 may be two policies.
LABELS = ("group", "issuer", "path")
# Soft hyphen, zero-width space, direction marks, word joiner and byte-order mark.
_INVISIBLE = "[\xad\u200b\u200e\u200f\u2060\ufeff]"
_UNTIDY = r"[^ -~]|  |^ | $"


def tidied(names: pl.Series) -> pl.Series:
    """Composed (NFC), with nothing invisible, and with one plain space for any run of white space."""
    if not names.str.contains(_UNTIDY).any():
        return names
    visible = names.str.replace_all(_INVISIBLE, "")
    return visible.str.normalize("NFC").str.replace_all(r"\s+", " ").str.strip_chars()


def tidy(name: str) -> str:
    plain = name.isascii() and name.isprintable() and name == " ".join(name.split())
    # Bytes of a command line that are not UTF-8 are no text that polars can hold.
    if plain or any("\ud800" <= letter <= "\udfff" for letter in name):
        return name
    return str(tidied(pl.Series([name]))[0])


def refuse_lookalikes(cells: Cells, names: pl.Series) -> None:
    """Bank A and BANK A. may be one issuer or two, and the capital differs, so neither is assumed."""
    distinct = names.drop_nulls().unique(maintain_order=True)
    # Between digits a point or a space counts: Tariff 2.5 is not Tariff 25.
    folded = (
        distinct.str.normalize("NFKC")
        .str.to_lowercase()
        .str.replace_all(r"(\d)[.,](\d)", "${1}\0${2}")
        .str.replace_all(r"(\d) (\d)", "${1}\x01${2}")
        .str.replace_all("[., ]", "")
    )
    for index in (~folded.is_first_distinct()).arg_true().head(10):
        first = distinct.filter(folded == folded[index])[0]
        cells.refuse(
            names == distinct[index],
            f"differs from {quoted(first)} in row {cells.row_numbers[(names == first).arg_true()[0]]} only "
            "in case, spaces or points; spell them alike, or tell them further apart",
        )
