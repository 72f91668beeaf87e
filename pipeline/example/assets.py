"""The example insurer's assets. All of them, and their issuers, are made up."""

from typing import Any

import polars as pl

MILLION = 1e6


def assets() -> pl.DataFrame:
    rows: list[dict[str, Any]] = []

    def add(name: str, kind: str, issuer: str, quality: int | None, **columns: Any) -> None:
        amounts: dict[str, float] = {
            key: round(columns[key] * MILLION, 2) for key in ("market_value", "notional") if key in columns
        }
        rows.append(
            {"id": name, "kind": kind, "issuer": issuer, "credit_quality": quality, **columns, **amounts}
        )

    add("Current account", "cash", "Bank A", 2, market_value=45)
    add("Collateral account", "cash", "Bank B", 1, market_value=25)
    add("Equity Europe", "equity", "diversified", None, market_value=70)
    add("Equity America", "equity", "diversified", None, market_value=50, currency="USD")
    add("Private equity", "equity", "Private equity fund", None, market_value=30, category="type_2")
    for i, building in enumerate(("Offices", "Housing")):
        add(building, "property", building, None, market_value=40 + 20 * i)
    for i, maturity in enumerate((2.0, 4, 6, 8, 10, 12, 15, 20, 25, 30)):
        coupon = round(0.02 + 0.0015 * i, 4)
        add(
            f"State {maturity:g}Y",
            "government_bond",
            "State",
            0,
            notional=138,
            coupon=coupon,
            maturity=maturity,
        )
    for i in range(24):
        quality, maturity, coupon = 1 + i % 3, 2.5 + i // 2, round(0.028 + 0.003 * (i % 5), 4)
        # Near par at a yield that rises with maturity and risk; the run solves each bond's spread.
        rough_yield = 0.024 + 0.0007 * maturity + 0.0035 * quality
        price = 1 + coupon / 2 + (coupon - rough_yield) * (1 - (1 + rough_yield) ** -maturity) / rough_yield
        terms = {"notional": 20, "market_value": 20 * round(price, 4), "coupon": coupon, "maturity": maturity}
        add(f"Corporate {i + 1:02}", "corporate_bond", f"Company {i + 1:02}", quality, **terms)
    add("Swap 20Y", "swap", "Bank A", 2, notional=120, coupon=0.031, maturity=20, side="receiver")
    add("Swap 5Y", "swap", "Bank B", 1, notional=60, coupon=0.024, maturity=5, side="payer")
    add(
        "Floor 10x10",
        "swaption",
        "Bank B",
        1,
        notional=150,
        coupon=0.025,
        maturity=20,
        expiry=10,
        side="receiver",
    )
    add("Cap 5x10", "swaption", "Bank A", 2, notional=100, coupon=0.04, maturity=15, expiry=5, side="payer")
    add("Fund cash", "cash", "Bank A", 2, market_value=6, fund="paid_up")
    add("Fund equity", "equity", "diversified", None, market_value=48, fund="paid_up")
    for accounting, maturities in (("htm", (3.0, 6, 9, 12, 15)), ("afs", (2.0, 4, 5, 7, 10))):
        for maturity in maturities:
            terms = {"notional": 27, "coupon": round(0.022 + 0.0008 * maturity, 4), "maturity": maturity}
            name = f"Fund state {maturity:g}Y"
            add(name, "government_bond", "State", 0, **terms, fund="paid_up", accounting=accounting)
    return pl.DataFrame(rows, infer_schema_length=None)
