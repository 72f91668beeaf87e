"""The assets table: its columns, and what each kind needs of them."""

import re
from collections.abc import Sequence
from typing import Any

from ..common.arrays import Bools
from ..common.errors import Problems
from ..common.schema import Column, Table, TableSpec
from ..common.settings import MAX_YEARS
from .instruments import CATEGORIES, DERIVATIVES, UNRATED

_BONDS = ("government_bond", "corporate_bond")
_TERMS = ("notional", "coupon", "maturity")
# The columns that each kind cannot do without.
NEEDS = {
    **dict.fromkeys(("cash", "receivable", "equity", "property"), ("market_value",)),
    **dict.fromkeys((*_BONDS, "swap", "zero_swap", "cds"), _TERMS),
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
    rows = _Rows(table)
    _check_labels(rows)
    _check_terms(rows)
    _check_priced(rows, has_model=has_model, has_equity=has_equity)
    _check_funds(rows, funds)
    rows.problems.raise_if_any()


class _Rows:
    """A table under check, and what is wrong with it so far."""

    def __init__(self, table: Table) -> None:
        self.table, self.problems = table, Problems()

    def among(self, column: str, *values: str) -> Bools:
        return self.table.frame[column].is_in(list(values)).fill_null(False).to_numpy()

    def refuse(self, bad: Bools, column: str, cause: str, remedy: str) -> None:
        self.problems.extend(self.table.problems(bad, column, f"{cause}; {remedy}"))


def _check_labels(rows: _Rows) -> None:
    table, among, refuse = rows.table, rows.among, rows.refuse
    for kind in NEEDS:
        allowed = CATEGORIES.get(kind, ())
        wrong = among("kind", kind) & table.given("category") & ~among("category", *allowed)
        remedy = f"leave it empty, or choose from {', '.join(allowed)}" if allowed else "leave it empty"
        refuse(wrong, "category", f"is not for the kind {kind}", remedy)
    odd = ~table.frame["currency"].str.contains("^[A-Za-z]{3}$").fill_null(True).to_numpy()
    refuse(odd, "currency", "is not a currency code of three letters", "write it as EUR or NOK is written")
    for column in ("credit_quality", "reference_quality"):
        unread = [text for text in table.frame[column].drop_nulls().unique() if quality_step(text) is None]
        remedy = "write a step such as 2, a rating such as AA- or Baa1, or unrated"
        refuse(among(column, *unread), column, "is no step from 0 to 6 and no rating", remedy)


def _check_terms(rows: _Rows) -> None:
    table, among, refuse = rows.table, rows.among, rows.refuse
    for kind, columns in NEEDS.items():
        for column in columns:
            lacking = among("kind", kind) & ~table.given(column)
            refuse(lacking, column, f"will not do: the kind {kind} needs this column", "fill it in")
    maturity = table.numbers("maturity")
    matured = among("kind", *_BONDS, *DERIVATIVES) & (maturity <= 0)
    refuse(matured, "maturity", "is not after the valuation date", "give the years left, or remove the row")
    late = among("kind", "swap", "swaption", "bond_option") & (table.numbers("expiry") >= maturity)
    refuse(late, "expiry", "is not before the maturity", "count both in years from the valuation date")
    options, sided = among("kind", "equity_option", "bond_option"), among("side", "call", "put")
    # An empty side has its default by now, so the row is named by its id.
    refuse(
        options & ~sided,
        "id",
        "is an option that is neither a call nor a put",
        "say which in the column side",
    )
    remedy = "write receiver or payer, or leave it empty"
    refuse(~options & sided, "side", "is only for an equity_option or a bond_option", remedy)
    high = among("kind", "swaption") & (table.numbers("volatility") > MOST_NORMAL_VOLATILITY)
    remedy = "write 70 basis points as 0.007, or give the market_value in place of a Black volatility"
    refuse(high, "volatility", "is too high for a normal volatility", remedy)


def _check_priced(rows: _Rows, *, has_model: bool, has_equity: bool) -> None:
    unpriced = ~rows.table.given("market_value") & ~rows.table.given("volatility")
    for kind, section, present in (
        ("swaption", "model", has_model),
        ("bond_option", "model", has_model),
        ("equity_option", "equity", has_equity),
    ):
        if not present:
            cause = f"is of the kind {kind} and has no market_value or volatility"
            remedy = f"give one of them, or add [{section}] to the config"
            rows.refuse(rows.among("kind", kind) & unpriced, "id", cause, remedy)


def _check_funds(rows: _Rows, funds: Sequence[str]) -> None:
    table, among, refuse = rows.table, rows.among, rows.refuse
    in_fund, own_account = table.given("fund"), "leave fund empty for the insurer's own account"
    unknown = f"is no book with a fund; those are: {', '.join(funds) or 'none'}"
    refuse(in_fund & ~among("fund", *funds), "fund", unknown, own_account)
    foreign = among("kind", *DERIVATIVES, "receivable")
    refuse(in_fund & foreign, "kind", "cannot be in a policy fund", own_account)
    held = among("accounting", "htm") & ~among("kind", *_BONDS)
    refuse(held, "accounting", "is for bonds only", "leave it empty")
    for column in ("notional", "market_value"):
        short = in_fund & (table.numbers(column) < 0)
        refuse(
            short, column, "is a short position, which a fund cannot have", f"correct it, or {own_account}"
        )
