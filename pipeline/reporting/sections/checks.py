"""Every check, with its value and its limit."""

from ...common.exhibits import Listing, Section, Shown
from ..stored import StoredRun


def section(run: StoredRun) -> Section:
    listing = Listing(
        title="Validation checks",
        caption="A check passes when its value is at most its limit. Failed checks come first.",
        frame=run.tables["checks"].sort("passed", maintain_order=True),
        columns=[
            Shown("check", "Check"),
            Shown("description", "What is measured"),
            Shown("value", "Value", "number"),
            Shown("limit", "Limit", "number"),
            Shown("passed", "Result", "status"),
        ],
    )
    return Section("Checks", [listing])
