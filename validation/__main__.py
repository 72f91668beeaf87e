"""Recomputes the parts of docs/validation.md that are named, or all. The others stay as they are."""

import argparse
import sys
from collections.abc import Sequence

from . import page
from .runs import Skipped


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(page.PARTS))
    names = parser.parse_args(arguments).names or page.PARTS
    for name in names:
        if name not in page.PARTS:
            parser.error(f"no part is called {name!r}; choose from {', '.join(page.PARTS)}")
    for name in names:
        print(name, end=": ", flush=True)
        try:
            text = page.computed(name)
        except Skipped as reason:
            print(f"skipped, and left as it is: {reason}")
            continue
        parts = page.read()
        page.write(parts | {name: text})
        print("unchanged" if parts.get(name) == text else "rewritten")
    return 0


if __name__ == "__main__":
    sys.exit(main())
