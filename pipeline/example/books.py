"""The example insurer's liabilities. All of them are made up."""

import numpy as np
import polars as pl

from ..common.arrays import Floats


def _shares(random: np.random.Generator, policies: int) -> Floats:
    """Skewed policy sizes that sum to 1, so that the insurer is as large with any number of policies."""
    sizes = 0.2 + random.random(policies) ** 3
    return sizes / sizes.sum()


def funeral(earlier: float = 0.0) -> pl.DataFrame:
    """As seen `earlier` years before the year's end, when that day's payments are still to come."""
    years = np.arange(0 if earlier else 1, 61)
    benefits = 14e6 * np.exp(-(((years - 18) / 22) ** 2))
    premiums = -6e6 * np.exp(-years / 9)
    return pl.concat(
        pl.DataFrame({"group": group, "year": years + (earlier or 0), "cash_flow": np.round(flows)})
        for group, flows in (("Benefits", benefits), ("Premiums", premiums))
    )


def group_pensions() -> pl.DataFrame:
    """The basis is the reserve at the technical rate."""
    years, parts = np.arange(51), []
    for group, rate, size, peak in (("Tariff 3%", 0.03, 30e6, 10), ("Tariff 2%", 0.02, 18e6, 22)):
        benefits = np.round(size * np.exp(-(((years - peak) / 16) ** 2))) * (years > 0)
        discounted = benefits * (1 + rate) ** -years
        reserve = (discounted.sum() - discounted.cumsum()) * (1 + rate) ** years
        columns = {"year": years, "basis": np.abs(np.round(reserve, -2)), "technical_rate": rate}
        parts.append(pl.DataFrame({"group": group, **columns, "cash_flow": benefits}))
    return pl.concat(parts)


def overrente() -> pl.DataFrame:
    years, parts = np.arange(1, 41), []
    for group, rate, size, peak in (
        ("Tariff 3%", 0.03, 7e6, 8),
        ("Tariff 2.5%", 0.025, 5e6, 16),
        ("Tariff 1.5%", 0.015, 3e6, 24),
    ):
        benefits = np.round(size * np.exp(-(((years - peak) / 12) ** 2)))
        parts.append(
            pl.DataFrame({"group": group, "year": years, "cash_flow": benefits, "guaranteed_rate": rate})
        )
    return pl.concat(parts)


def overrente_layers() -> pl.DataFrame:
    yields = [0.023, 0.0195, 0.025, -0.003, -0.0055, -0.003]
    return pl.DataFrame(
        {"year": -np.arange(1, 7), "amount": [36e6, 33e6, 30e6, 27e6, 24e6, 21e6], "rate": yields}
    )


def paid_up(policies: int) -> pl.DataFrame:
    """About 300 million of reserves. Older policies have the higher guarantees."""
    random = np.random.default_rng(2)
    ages = np.round(35 + 27.5 * (random.random(policies) + random.random(policies)), 1)
    tariff = np.digitize(ages + 16 * random.random(policies), [58, 74])
    rates = np.array([0.02, 0.025, 0.03])[tariff]
    shares = _shares(random, policies)
    # Roughly the reserve for a pension of 1, so that the fund's assets suit any number of policies.
    annuities = np.where(ages < 67, 14.5 * (1.007 + rates) ** (ages - 67), 14.5 * np.exp((67 - ages) / 22))
    return pl.DataFrame(
        {
            "policy": np.arange(1, policies + 1),
            "age": ages,
            "sex": pl.Series(["M", "F"]).gather((random.random(policies) < 0.45).astype(int)),
            "pension": np.round(300e6 * shares / annuities, 2),
            "guaranteed_rate": rates,
            "additional_reserve": np.round(12e6 * shares, 2),
        }
    ).with_columns(policy="P" + pl.col("policy").cast(pl.String))


def savings(policies: int) -> pl.DataFrame:
    random = np.random.default_rng(1)
    tariff = (3 * random.random(policies)).astype(int)
    return pl.DataFrame(
        {
            "group": pl.Series(["Sold before 2000", "Sold 2000-2012", "Sold after 2012"]).gather(tariff),
            "fund": np.round(300e6 * _shares(random, policies), 2),
            "technical_rate": np.array([0.035, 0.025, 0.01])[tariff],
            "maturity": 1 + (np.array([10, 18, 25])[tariff] * random.random(policies)).astype(int),
            "lapse_rate": np.array([0.01, 0.02, 0.04])[tariff],
            "age": np.array([60, 50, 40])[tariff] + 5 * (3 * random.random(policies)).astype(int),
            "sex": pl.Series(["M", "F"]).gather(np.arange(policies) % 2),
        }
    )
