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
    ordinary = (kind == "government_bond") & (category == "ordinary")
    bond = sovereign | ordinary | ((kind == "corporate_bond") & (category != "exempt"))
    counterparty = ((kind == "cash") & (category != "exempt")) | kind.is_in(DERIVATIVES)
    rated = counterparty & ((kind == "cash") | ~pl.col("clearing").str.starts_with("cleared"))
    unrated, broad = 'write "unrated" if it has none', 'write "diversified" for a broad portfolio'
    protected = "give the rating of what it protects"
    needs = []
    if given.market is None:
        needs += [
            (bond, "credit_quality", f"spread risk needs it; {unrated}"),
            (bond, "issuer", "concentration risk needs it"),
            (kind == "equity", "issuer", f"concentration risk needs it; {broad}"),
            (
                (kind == "cds") & (category != "hedge"),
                "reference_quality",
                f"spread risk needs it; {protected}",
            ),
        ]
    if given.default is None:
        needs += [
            (rated, "credit_quality", f"default risk needs the counterparty's; {unrated}"),
            (counterparty, "issuer", "default risk needs the counterparty"),
        ]
    problems = Problems()
    for applies, column, reason in needs:
        lacking = table.frame.select(applies & pl.col(column).is_null()).to_series().to_numpy()
        problems.extend(table.problems(lacking, "id", f"has no {column}, and {reason}"))
    problems.raise_if_any()
