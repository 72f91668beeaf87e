"""What the charges need to know of each asset. A lack is an error, never a charge of zero."""

import polars as pl

from ..assets.instruments import DERIVATIVES
from ..common.errors import Problems
from ..common.schema import Table
from .settings import GivenCharges


def check_needs(table: Table, given: GivenCharges, currency: str) -> None:
    kind, category = pl.col("kind"), pl.col("category").fill_null("")
    foreign = pl.col("currency").str.to_uppercase().fill_null(currency) != currency
    sovereign = (kind == "government_bond") & ((category == "other_sovereign") | (foreign & (category == "")))
    bond = (
        ((kind == "corporate_bond") & (category != "exempt"))
        | sovereign
        | ((kind == "government_bond") & (category == "ordinary"))
    )
    counterparty = ((kind == "cash") & (category != "exempt")) | kind.is_in(DERIVATIVES)
    rated = counterparty & ((kind == "cash") | ~pl.col("clearing").str.starts_with("cleared"))
    needs = []
    if given.market is None:
        needs += [
            (bond, "credit_quality", 'spread risk needs it; write "unrated" if it has none'),
            (bond, "issuer", "concentration risk needs it"),
            (
                kind == "equity",
                "issuer",
                'concentration risk needs it; write "diversified" for a broad portfolio',
            ),
            ((kind == "cds") & (category != "hedge"), "reference_quality", "spread risk needs it"),
        ]
    if given.default is None:
        needs += [
            (
                rated,
                "credit_quality",
                'default risk needs the counterparty\'s; write "unrated" if it has none',
            ),
            (counterparty, "issuer", "default risk needs the counterparty"),
        ]
    problems = Problems()
    for applies, column, reason in needs:
        lacking = table.frame.select(applies & pl.col(column).is_null()).to_series().to_numpy()
        problems.extend(table.problems(lacking, "id", f"has no {column}, and {reason}"))
    problems.raise_if_any()
