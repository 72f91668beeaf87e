"""The example quarter's made-up annuitants."""

import numpy as np
import polars as pl

_RESERVES = 200e6
_RETIREMENT_AGE, _GUARANTEE_YEARS = 67, 15


def members(policies: int) -> pl.DataFrame:
    """About 200 million of reserves. Those with an increase still to come have rolling guarantees."""
    random = np.random.default_rng(5)
    ages = np.round(25 + 35 * (random.random(policies) + random.random(policies)), 2)
    waits = random.integers(1, _GUARANTEE_YEARS + 1, policies).astype(np.float64)
    rolling = (ages + waits < _RETIREMENT_AGE) & (random.random(policies) < 0.6)
    sizes = random.lognormal(0, 0.5, policies) * np.minimum(ages - 20, 45)
    # Roughly the reserve for a pension of 1, so that the assets suit any number of policies.
    early = _RETIREMENT_AGE - ages
    for_life = 13.6 * np.exp(np.where(early > 0, -0.038 * early, early / 22))
    prices = np.where(rolling, 16.3 * 1.028**-waits, for_life)
    return pl.DataFrame(
        {
            "policy": np.arange(1, policies + 1),
            "age": ages,
            "sex": pl.Series(["M", "F"]).gather((random.random(policies) < 0.5).astype(int)),
            "pension": np.round(_RESERVES * sizes / (sizes * prices).sum(), 2),
            "next_increase": pl.Series(np.where(rolling, waits, np.nan), nan_to_null=True),
        }
    ).with_columns(policy="A" + pl.col("policy").cast(pl.String))
