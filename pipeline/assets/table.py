"""The assets table: its columns, and what each kind needs of them."""

import re
from collections.abc import Sequence
from typing import Any

from ..common.arrays import Bools
from ..common.errors import Problems
from ..common.schema import Column, Table, TableSpec
from ..common.settings import MAX_YEARS
from .instruments import CATEGORIES, DERIVATIVES, UNRATED

_TERMS = ("notional", "coupon", "maturity")
# The columns that each kind cannot do without.
NEEDS = {
    **dict.fromkeys(("cash", "receivable", "equity", "property"), ("market_value",)),
    **dict.fromkeys(("government_bond", "corporate_bond", "swap", "zero_swap", "cds"), _TERMS),
    "swaption": (*_TERMS, "expiry"),
    "equity_option": ("notional", "strike", "maturity"),
    "bond_option": ("notional", "strike", "expiry", "maturity"),
}
MOST_NORMAL_VOLATILITY = 0.1
# The usual reading of the agencies' grades; a notch within a grade changes no step.
_GRADES = (
    "0|aaa",
    "1|aa",
    "2|a",
    "3|bbb|baa",
    "4|bb|ba",
    "5|b",
    "6|ccc|caa|cc|ca|c|d",
    "unrated|nr|not rated",
)


def _optional(name: str, kind: Any, description: str, **limits: Any) -> Column:
    return Column(name=name, kind=kind, description=description, required=False, **limits)


ASSETS = TableSpec(
    name="assets",
    unique=("id",),
    columns=(
        Column(name="id", kind="text", description="The asset's name"),
        Column(name="kind", kind="text", choices=tuple(NEEDS), description="What it is"),
        _optional(
            "market_value",
            "number",
            "With accrued interest. It sets a spread, an option's volatility or a swap's adjustment",
        ),
        _optional("notional", "number", "Negative for a short position. A CDS's is the protection bought"),
        _optional(
            "coupon",
            "rate",
            "The yearly coupon, fixed rate, swaption strike or CDS premium",
            minimum=-0.1,
            maximum=0.5,
        ),
        _optional(
            "maturity",
            "years",
            "The last payment, or an equity option's expiry",
            minimum=0,
            maximum=MAX_YEARS,
        ),
        _optional(
            "expiry",
            "years",
            "A swaption's or bond option's expiry, or a swap's forward start",
            minimum=0,
            maximum=MAX_YEARS,
        ),
        _optional(
            "side",
            "text",
            "Whether a swap or swaption receives or pays the fixed rate; what another option is",
            choices=("receiver", "payer", "call", "put"),
            default="receiver",
        ),
        _optional(
            "strike",
            "number",
            "As a share of today's index, or of the zero bond's notional",
            minimum=1e-6,
            maximum=100,
        ),
        _optional(
            "volatility",
            "rate",
            "Normal for a swaption, else lognormal; used where there is no market value",
            minimum=0,
            maximum=5,
        ),
        _optional(
            "spread",
            "rate",
            "A CDS's quote, used where there is no market value; by default its premium",
            minimum=0,
            maximum=1,
        ),
        _optional("recovery", "rate", "A CDS's recovery rate", minimum=0, maximum=0.95, default=0.4),
        _optional(
            "reference",
            "text",
            "The spread that a CDS follows",
            choices=("government", "credit"),
            default="government",
        ),
        _optional("fund", "text", "The book whose policy fund holds it"),
        _optional(
            "accounting",
            "text",
            "Whether a fund's bond is available for sale or held to maturity",
            choices=("afs", "htm"),
            default="afs",
        ),
        _optional(
            "book_value",
            "number",
            "Its cost in a fund. By default the notional if it is held to maturity, or else its value",
            minimum=0,
        ),
        _optional("credit_quality", "text", "The step from 0 to 6, a rating such as AA-, or unrated"),
        _optional(
            "issuer", "text", "The single name, or a derivative's counterparty; `diversified` for none"
        ),
        _optional(
            "currency", "text", "What it is denominated in; by default the run's. Amounts are in the run's"
        ),
        _optional(
            "category",
            "text",
            "How the standard formula treats it",
            choices=tuple(dict.fromkeys(name for names in CATEGORIES.values() for name in names)),
        ),
        _optional(
            "clearing",
            "text",
            "A derivative's case in Art. 192",
            choices=("other", "margined", "cleared", "cleared_unprotected"),
            default="other",
        ),
        _optional("collateral", "number", "Cash received against a derivative", minimum=0, default=0.0),
        _optional("reference_quality", "text", "The credit quality of what a CDS protects"),
    ),
)


def quality_step(rating: str | None) -> int | None:
    """None for no rating, and for one that cannot be read."""
    text = re.sub(r"(?<=[a-d])[+\-−123]$|(?<=\d)[.,]0+$|^cqs ?", "", (rating or "").strip().lower())
    return next((step for step in range(UNRATED + 1) if text in _GRADES[step].split("|")), None)


def check_assets(
    table: Table, *, has_model: bool, has_equity: bool = False, funds: Sequence[str] = ()
) -> None:
    problems, frame = Problems(), table.frame

    def among(column: str, *values: str) -> Bools:
        return frame[column].is_in(list(values)).fill_null(False).to_numpy()

    def refuse(bad: Bools, column: str, cause: str) -> None:
        problems.extend(table.problems(bad, column, cause))

    for kind, columns in NEEDS.items():
        for column in columns:
            refuse(
                among("kind", kind) & ~table.given(column), column, f"will not do: a {kind} needs this column"
            )
        allowed = CATEGORIES.get(kind, ())
        wrong = among("kind", kind) & table.given("category") & ~among("category", *allowed)
        refuse(wrong, "category", f"is not for a {kind}, which takes {', '.join(allowed) or 'none'}")
    odd = ~frame["currency"].str.contains("^[A-Za-z]{3}$").fill_null(True).to_numpy()
    refuse(odd, "currency", "is not a currency code of three letters")
    for column in ("credit_quality", "reference_quality"):
        unread = [text for text in frame[column].drop_nulls().unique() if quality_step(text) is None]
        refuse(among(column, *unread), column, "is no step from 0 to 6, no rating, and not unrated")

    bonds, derivatives = among("kind", "government_bond", "corporate_bond"), among("kind", *DERIVATIVES)
    maturity, options = table.numbers("maturity"), among("kind", "equity_option", "bond_option")
    refuse((bonds | derivatives) & (maturity <= 0), "maturity", "is not after the valuation date")
    late = among("kind", "swap", "swaption", "bond_option") & (table.numbers("expiry") >= maturity)
    refuse(late, "expiry", "is not before the maturity")
    refuse(options & ~among("side", "call", "put"), "side", "will not do: this option is a call or a put")
    refuse(~options & among("side", "call", "put"), "side", "is only for an equity_option or a bond_option")
    high = among("kind", "swaption") & (table.numbers("volatility") > MOST_NORMAL_VOLATILITY)
    refuse(high, "volatility", "is too high for a normal volatility")
    unpriced = ~table.given("market_value") & ~table.given("volatility")
    for kind, section, present in (
        ("swaption", "model", has_model),
        ("bond_option", "model", has_model),
        ("equity_option", "equity", has_equity),
    ):
        cause = f"is a {kind} with no market_value or volatility, so it needs [{section}]"
        refuse(among("kind", kind) & unpriced & (not present), "id", cause)

    in_fund = table.given("fund")
    refuse(
        in_fund & ~among("fund", *funds),
        "fund",
        f"is no book with a fund; those are: {', '.join(funds) or 'none'}",
    )
    foreign = derivatives | among("kind", "receivable")
    refuse(in_fund & foreign, "kind", "cannot be in a policy fund; it is on the insurer's own account")
    refuse(among("accounting", "htm") & ~bonds, "accounting", "is for bonds only")
    for column in ("notional", "market_value"):
        refuse(in_fund & (table.numbers(column) < 0), column, "is a short position, which a fund cannot have")
    problems.raise_if_any()
