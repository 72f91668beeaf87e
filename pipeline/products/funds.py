"""Who owns a fund, and the test that its projection neither makes nor loses money."""

import polars as pl

from ..common.results import Check, Results
from ..models.estimation import Estimate, critical_score

# Leakage below this share of the assets is rounding, which differs between processors.
_ROUNDING = 1e-12
_ALL_FLOWS = "The fund's assets less the value of all that leaves it or is left in it"


def fund_results(
    *, assets: float, guaranteed: float, estimate: Estimate, pairs: int, tested: str = _ALL_FLOWS
) -> Results:
    """`estimate` is of the discretionary benefits, the insurer's flows, what is left, and their sum.

    `tested` describes the check.
    """
    discretionary, insurer, undistributed, total = estimate.values
    leakage, std_error = assets - guaranteed - total, estimate.std_errors[3]
    if abs(leakage) < _ROUNDING * abs(assets):
        leakage = 0.0
    row = {
        "assets": assets,
        "policyholder_value": guaranteed + discretionary,
        "insurer_value": insurer,
        "undistributed": undistributed,
        "leakage": leakage,
        "std_error": std_error,
        "policyholder_std_error": estimate.std_errors[0],
        "insurer_std_error": estimate.std_errors[1],
    }
    check = Check(
        name="no leakage",
        value=abs(leakage),
        limit=critical_score(1, pairs, skewness=3.0) * std_error + 1e-9 * abs(assets),
        description=tested,
    )
    return Results(
        tables={"funds": pl.DataFrame({name: [float(x)] for name, x in row.items()})}, checks=[check]
    )
