"""The example quarter's made-up smoothed savings."""

import numpy as np
import polars as pl

_LIABILITY = 100e6


def policies(policies: int) -> pl.DataFrame:
    """100 million of accounts, due within 12 years, with about 5% more in assets."""
    random = np.random.default_rng(6)
    sizes = random.lognormal(0, 0.6, policies)
    liabilities = _LIABILITY * sizes / sizes.sum()
    return pl.DataFrame(
        {
            "policy": np.arange(1, policies + 1),
            "liability": np.round(liabilities, 2),
            "assets": np.round(liabilities * random.uniform(0.95, 1.15, policies), 2),
            "maturity": random.integers(1, 13, policies).astype(np.float64),
        }
    ).with_columns(policy="W" + pl.col("policy").cast(pl.String))
