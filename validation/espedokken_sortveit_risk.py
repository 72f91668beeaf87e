"""Risk and option hedges in Espedokken and Sørtveit (2019), sections 10.5 and 10.6, in NOK bn."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from .espedokken_sortveit_options import CALL_PRICE, PUT_PRICE, hull_white_volatility, implied, implied_cut
from .formats import number, percent, span, table, verdict
from .runs import results, row

CONFIG = "espedokken_sortveit_risk.toml"
# The SCR, the mean and the best 5%, by the example's names for the hedges.
TABLE_10_2 = {
    "none": (7.84, -6.08, -1.04),
    "Options 10% out": (3.01, -6.16, -1.77),
    "Options 5% out": (2.01, -6.18, -2.12),
    "Self-financed collar": (0.86, -6.34, -4.99),
}
RESIZED = {
    "Options 10% out": "Resized options 10% out",
    "Options 5% out": "Resized options 5% out",
    "Self-financed collar": "Resized collar",
}
DISTANCES = {"Options 10% out": 0.1, "Options 5% out": 0.05}
SCR_BONDS, SCR_CPPI_1, CPPI_3_OVER_1 = 6.44, 6.51, 0.048
MANY = 16_384


def _bn(amount: float, digits: int = 2) -> str:
    return number(amount / 1e9, digits)


def _cut(risk: pl.DataFrame, hedge: str) -> float:
    return 1 - row(risk, hedge=hedge)["scr"] / row(risk, hedge="none")["scr"]


def _method(label: str, found: dict[str, Any], risk: pl.DataFrame) -> list[str]:
    interval = f"{_bn(found['scr_low'])} to {_bn(found['scr_high'])}"
    cuts = ", ".join(percent(_cut(risk, hedge)) for hedge in RESIZED)
    amounts = [_bn(found["expected_shortfall"]), _bn(found["inner_error"], 3), f"{found['inner_paths']:,}"]
    return [label, _bn(found["scr"]), interval, *amounts, cuts]


def part() -> Iterator[str]:
    both = results(CONFIG, {"risk.method": "both", "sweeps": None})
    many = results(CONFIG, {"risk.outer": MANY})
    nested, fitted = (both["risk"].filter(method=method) for method in ("nested", "lsmc"))
    theirs = {hedge: 1 - TABLE_10_2[hedge][0] / TABLE_10_2["none"][0] for hedge in RESIZED}
    rows = []
    for hedge, printed in TABLE_10_2.items():
        found = row(nested, hedge=hedge)
        pairs = [
            f"{_bn(found[key])} ({number(x)})"
            for key, x in zip(("scr", "mean", "best"), printed, strict=True)
        ]
        if hedge == "none":
            rows.append(["None", "", *pairs, "", ""])
        else:
            cut = f"{percent(_cut(nested, hedge))} ({percent(theirs[hedge])})"
            rows.append([hedge, _bn(found["cost"]), *pairs, cut, percent(_cut(nested, RESIZED[hedge]))])
    yield "### One-year risk and option hedges"
    yield f"""`{CONFIG}` has the buffer limits of the thesis's section 10.5.1. These figures are nested, and
        Table 10.2 is in brackets."""
    yield table(
        ["Hedge", "Cost", "SCR", "Mean", "Best 5%", "Cut in the SCR", "Cut at the default notionals"], *rows
    )

    scrs = [row(nested, hedge=hedge)["scr"] for hedge in TABLE_10_2]
    put, call = (
        row(both["hedge_trades"], hedge="Options 5% out", kind=kind)
        for kind in ("equity_option", "bond_option")
    )
    resized = row(both["hedge_trades"], hedge=RESIZED["Options 5% out"], kind="bond_option")
    yield f"""The order of the SCRs is {verdict(scrs == sorted(scrs, reverse=True)).lower()}, but **our cuts
        are {span((100 * (theirs[hedge] - _cut(nested, hedge)) for hedge in RESIZED), 0)} points smaller**.
        The thesis's options cover the fund's holdings, a face of {_bn(call["notional"], 1)} bn in zero bonds,
        while our book's rate risk takes {_bn(resized["notional"], 1)} bn. The last column uses the [default
        notionals](methods/option-hedges.md), and closes
        {span((100 * (_cut(nested, new) - _cut(nested, old)) for old, new in RESIZED.items()), 0)} of those
        points."""
    forward, volatility = implied()
    implied_cuts = " and ".join(
        percent(
            implied_cut(
                many["risk_scenarios"], row(many["hedge_trades"], hedge=name, kind="equity_option"), d
            )
        )
        for name, d in DISTANCES.items()
    )
    yield f"""Most of the protective options' gap lies in the thesis's bond options. Our equity put at 95%
        costs {_bn(put["value"])} bn against its {number(CALL_PRICE)}, but our bond call at 105% costs
        {_bn(call["value"])} against the same figure; a test holds both formulas to QuantLib. The thesis's
        call and its put at 92% ({number(PUT_PRICE)} bn) together imply a forward of {percent(forward)} and a
        price volatility of **{percent(volatility, 1)}**. Its own rate model gives a ten-year zero bond
        {percent(hull_white_volatility(9), 1)}, or {percent(hull_white_volatility(10), 1)} if the ten years
        start at the expiry. With a call on the implied bond, our {MANY:,} scenarios give cuts of
        {implied_cuts}, against its {" and ".join(percent(theirs[name]) for name in DISTANCES)}. The text does
        not say why its bond moves so much, and psp keeps the model's prices. The collar's gap is not traced;
        the thesis also sells at other strikes than ours."""

    exact, proxy = row(nested, hedge="none"), row(fitted, hedge="none")
    precise = row(many["risk"], hedge="none")
    yield table(
        [
            "Method",
            "Unhedged SCR",
            "95% interval",
            "Expected shortfall",
            "Inner error",
            "Inner paths",
            "Cuts",
        ],
        _method("Nested, 1,000 scenarios", exact, nested),
        _method("Least squares, the same scenarios", proxy, fitted),
        _method(f"Least squares, {MANY:,} scenarios", precise, many["risk"]),
    )
    yield f"""On the same scenarios, least squares is
        {percent(proxy["scr"] / exact["scr"] - 1, 1, signed=True)} from the nested SCR. The interval is nearly
        all outer noise. Sampling noise does not explain the gap in the cuts: on {MANY:,} scenarios it is
        {span((100 * (theirs[hedge] - _cut(many["risk"], hedge)) for hedge in RESIZED), 0)} points."""

    bonds, _ = many["variants"].filter(sweep="equity_weight")["value_at_risk"] / 1e9
    one, three = many["variants"].filter(sweep="CPPI")["value_at_risk"] / 1e9
    ours, printed_scrs = [bonds, precise["scr"] / 1e9, one], [SCR_BONDS, TABLE_10_2["none"][0], SCR_CPPI_1]
    yield table(
        [f"SCR on {MANY:,} scenarios", "Bonds only", "20% equity", "CPPI 1", "CPPI 3 over CPPI 1"],
        ["Thesis", *map(number, printed_scrs), percent(CPPI_3_OVER_1, 1, signed=True)],
        ["psp", *map(number, ours), percent(three / one - 1, 1, signed=True)],
        ["Gap", *(percent(a / b - 1, 1, signed=True) for a, b in zip(ours, printed_scrs, strict=True)), ""],
    )
