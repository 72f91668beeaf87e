"""Settings and policies to a paid-up book."""

import numpy as np

from ...common.errors import InputError, Problems
from ..book import Context, Product
from ..mortality.lives import read_lives
from .book import PaidUpBook
from .cohorts import group
from .exhibits import exhibits
from .settings import POLICIES, PaidUpSettings


def load(settings: PaidUpSettings, context: Context) -> PaidUpBook:
    problems, kinds = Problems(), {asset.kind for asset in context.holdings}
    context.require(problems, "model", "has options")
    if settings.strategy == "cppi":
        buys_equity = settings.cppi_multiplier or settings.min_equity_weight
    else:
        buys_equity = settings.equity_weight * (settings.strategy == "constant-mix" or not kinds)
    if buys_equity or kinds & {"equity", "property"}:
        context.require(problems, "equity", "holds equity")
    with problems.collect():
        mortality = context.mortality(settings.mortality)
    with problems.collect():
        table = context.source.read(settings.file, POLICIES)
    problems.raise_if_any()

    day, age, most = context.valuation_date, settings.retirement_age, settings.max_cohorts
    portfolio = table.shared.get(
        "cohorts",
        (mortality, day, age, most),
        lambda: group(table, read_lives(table, mortality, day), mortality, retirement_age=age, most=most),
    )
    if not portfolio.table["policy_reserve"].to_numpy().any():
        raise InputError("no policy has a pension still to come", file=table.file, place="column pension")
    notes = ["The fund's property is projected as equity."] if "property" in kinds else []
    if kinds and "krf" in settings.model_fields_set:
        notes.append("The fund has holdings of its own, which set its opening buffer; krf is not used.")
    return PaidUpBook(
        name=context.name,
        settings=settings,
        portfolio=portfolio,
        mortality=mortality,
        additional=portfolio.additional,
        bonus=np.zeros_like(portfolio.additional),
        holdings=context.holdings,
        notes=tuple(notes),
    )


PAID_UP = Product(
    name="paid-up",
    title="Paid-up policies that share the return of a fund with buffers",
    settings=PaidUpSettings,
    load=load,
    exhibits=exhibits,
    has_fund=True,
)
