"""Settings and policies to a smoothed book."""

import numpy as np

from ...common.errors import Problems
from ..book import Context, Product
from .book import SmoothedBook
from .cells import group
from .exhibits import exhibits
from .settings import POLICIES, SmoothedSettings


def load(settings: SmoothedSettings, context: Context) -> SmoothedBook:
    problems = Problems()
    context.require(problems, "model", "is valued on scenarios")
    context.require(problems, "equity", "holds equity")
    with problems.collect():
        table = context.source.read(settings.file, POLICIES)
        held = (table.numbers("liability") > 0) | (table.numbers("assets") > 0)
        # An empty account is left out, unless that leaves nothing to project.
        checked = held | ~held.any()
        for column in ("liability", "assets", "maturity"):
            problems.extend(table.problems(checked & (table.numbers(column) <= 0), column, "must be above 0"))
    problems.raise_if_any()

    liabilities, assets, years = (table.numbers(name)[held] for name in ("liability", "assets", "maturity"))
    exact = years * settings.steps_per_year
    steps = np.maximum(np.floor(exact + 0.5), 1).astype(np.int64)
    cells = group(liabilities, assets, steps, most=settings.max_cells)
    notes = []
    if empty := int((~held).sum()):
        notes.append(f"Policies with no liability and no assets are left out: {empty:,}.")
    if moved := int((np.abs(exact - steps) > 1e-6).sum()):
        notes.append(f"Maturities move to the nearest end of a step for {moved:,} of the policies.")
    if cells.interpolated:
        notes.append(
            f"The {len(steps):,} policies are interpolated between {len(cells.assets)} ratios of assets "
            "to liability."
        )
    if idle := sorted(settings.unused() & settings.model_fields_set):
        notes.append(f"The other settings leave these without effect: {', '.join(idle)}.")
    return SmoothedBook(
        name=context.name, settings=settings, cells=cells, holdings=context.holdings, notes=tuple(notes)
    )


SMOOTHED = Product(
    name="smoothed",
    title="Savings with a smoothed return, with or without a vesting guarantee",
    settings=SmoothedSettings,
    load=load,
    exhibits=exhibits,
    has_fund=True,
)
