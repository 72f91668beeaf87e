"""Settings and members to an annuity book."""

from ...common.errors import Problems
from ..book import Context, Product
from ..mortality.basis import ROUNDING
from ..mortality.lives import read_lives
from .book import AnnuityBook
from .cells import MOST_EXACT, compress
from .exhibits import exhibits
from .settings import MEMBERS, AnnuitySettings

_SHARED = (
    f"There are over {MOST_EXACT:,} distinct ages or dates of increase, so each is shared between the two "
    "whole months around it."
)


def load(settings: AnnuitySettings, context: Context) -> AnnuityBook:
    problems = Problems()
    context.require_curve(problems, settings.tariff_curve)
    with problems.collect():
        mortality = context.mortality(settings.mortality)
    with problems.collect():
        table = context.source.read(settings.file, MEMBERS)
    problems.raise_if_any()

    lives, waits = read_lives(table, mortality, context.valuation_date), table.numbers("next_increase")
    too_far = waits > settings.guarantee_years + ROUNDING
    cause = f"is more than guarantee_years, {settings.guarantee_years}; correct the one or the other"
    problems.extend(table.problems(too_far, "next_increase", cause))
    too_late = ~too_far & (lives.ages + waits > settings.retirement_age + ROUNDING)
    cause = f"falls after retirement at {settings.retirement_age:g}; leave it empty for a life annuity"
    problems.extend(table.problems(too_late, "next_increase", cause))
    problems.raise_if_any()

    cells, shared = compress(lives, table.numbers("pension"), waits, table.numbers("death_benefit"))
    notes = [_SHARED] if shared else []
    if not cells.pensions.any():
        notes.append("No member has a pension.")
    return AnnuityBook(settings=settings, cells=cells, mortality=mortality, notes=tuple(notes))


ANNUITY = Product(
    name="annuity", title="Life and rolling annuities", settings=AnnuitySettings, load=load, exhibits=exhibits
)
