"""A run folder's files against the hashes in its manifest."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from ..tables.run_folder import MANIFEST

# What Finder, Explorer, Excel and LibreOffice write when someone only looks at a run.
_TRACES = re.compile(r"(.*/)?(\.DS_Store|Thumbs\.db|desktop\.ini)|~\$results\.xlsx|\.~lock\.results\.xlsx#")


def file_faults(folder: Path, hashes: Mapping[str, str]) -> tuple[dict[str, str], tuple[str, ...]]:
    """What is wrong with each file that is not as `hashes` lists it; and the traces that were ignored."""
    faults = {}
    for name, digest in hashes.items():
        try:
            if not (folder / name).is_file():
                faults[name] = "is missing"
                continue
            with (folder / name).open("rb") as file:
                if hashlib.file_digest(file, "sha256").hexdigest() != digest:
                    faults[name] = "has changed"
        except OSError as error:
            faults[name] = f"cannot be read: {error.strerror}"
    added = set(_names_in(folder)) - {*hashes, MANIFEST}
    traces = set(filter(_TRACES.fullmatch, added))
    faults |= dict.fromkeys(added - traces, "was added")
    return dict(sorted(faults.items())), tuple(sorted(traces))


def _names_in(folder: Path) -> Iterator[str]:
    """Links are not followed, and a folder that cannot be listed stands for whatever it holds."""
    for entry in folder.iterdir():
        if entry.is_dir() and not entry.is_symlink() and os.access(entry, os.R_OK | os.X_OK):
            yield from (f"{entry.name}/{name}" for name in _names_in(entry))
        else:
            yield entry.name
