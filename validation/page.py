"""The page, as an introduction and parts that are replaced one at a time."""

import re
import textwrap
from collections.abc import Mapping
from importlib import import_module

from .runs import ROOT

PAGE = ROOT / "docs/validation.md"
# Each is a module here, whose `part()` yields headings, paragraphs and tables.
PARTS = (
    "eiopa",
    "eiopa_files",
    "filed",
    "quantlib_prices",
    "plat_pelsser",
    "van_gulick",
    "u_yields",
    "van_gulick_hedges",
    "backtests",
    "espedokken_sortveit",
    "espedokken_sortveit_risk",
    "atp",
    "van_rooyen",
)
INTRODUCTION = """\
# Validation

`make validate` computes every figure of ours on this page and writes it: to change it, edit
`validation/`. `python -m validation NAME` redoes the part of one module there. What misses its source is in
**bold**, and a gap is ours less the source's. The configs named are in `inputs/examples/`.

The publishers' own files are not shipped. The parts that read them run when `PSP_REFERENCE_DATA` names
a folder that holds them, and otherwise stay as they were last computed.
"""


def computed(name: str) -> str:
    blocks = import_module(f".{name}", __package__).part()
    return "\n\n".join(block if block.startswith(("|", "#")) else _paragraph(block) for block in blocks)


def read() -> dict[str, str]:
    text = PAGE.read_text(encoding="utf-8") if PAGE.exists() else ""
    _, *pieces = re.split(r"^<!-- part: (\w+) -->$", text, flags=re.MULTILINE)
    return {name: part.strip() for name, part in zip(pieces[::2], pieces[1::2], strict=True)}


def write(parts: Mapping[str, str]) -> None:
    pieces = [f"<!-- part: {name} -->\n\n{parts[name]}\n" for name in PARTS if name in parts]
    PAGE.write_text("\n".join([INTRODUCTION, *pieces]), encoding="utf-8", newline="\n")


def _paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 120, break_long_words=False, break_on_hyphens=False)
