"""What the run approximated, assumed or left out."""

from ...common.exhibits import Listing, Section, Shown
from ...common.results import records
from ..stored import StoredRun
from .labels import own_name, variant_names


def section(run: StoredRun) -> Section | None:
    if run.tables["notes"].is_empty():
        return None
    variants = variant_names(run, with_sweep=True)
    rows = (
        (variants.get(subject) or own_name(subject), note) for subject, note in run.tables["notes"].rows()
    )
    listing = Listing(
        title="Technical notes",
        caption="What this run approximated, assumed or left out.",
        frame=records(rows, subject=str, note=str),
        columns=[Shown("subject", "About"), Shown("note", "Note")],
    )
    return Section("Notes", [listing])
