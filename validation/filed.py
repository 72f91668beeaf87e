"""Figures from insurers' Solvency and Financial Condition Reports for 2025, in EUR thousand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from psp.pipeline.capital.charges import Charge
from psp.pipeline.capital.market_risk import Scenario, market_charges
from psp.pipeline.capital.regimes import RULES_2016 as RULES
from psp.pipeline.capital.requirements import Tiers, eligible, minimum_requirement, solvency_requirement
from psp.pipeline.common.arrays import floats
from psp.pipeline.market.bootstrap import RateQuotes
from psp.pipeline.market.snapshot import Market

from .formats import marked, number, table

AMOUNTS = (
    "Basic SCR",
    "SCR",
    "Linear MCR",
    "MCR cap",
    "MCR floor",
    "MCR",
    "Own funds eligible for the SCR",
    "Own funds eligible for the MCR",
)
RATIOS = ("SCR ratio, %", "MCR ratio, %")


@dataclass(frozen=True, kw_only=True)
class Filing:
    """`amounts` and `ratios` are the filed results. `tolerance` is two units of the amounts' last digit."""

    modules: dict[str, float]
    operational: float
    adj_tp: float
    adj_dt: float
    bases: tuple[float, ...]
    absolute_floor: float
    tiers: Tiers
    amounts: tuple[float, ...]
    ratios: tuple[float, float]
    digits: int
    ratio_digits: int

    @property
    def tolerance(self) -> float:
        return 2 * 10.0**-self.digits


FILED = {
    "Cardif Vita": Filing(
        modules={"market": 1676862.34, "default": 5697.63, "life": 617808.66, "health": 16104.54},
        operational=127470.51,
        adj_tp=-1379683.51,
        adj_dt=-163414.21,
        bases=(14727386.88, 2057791.43, 5371932.14, 525398.49, 11604568.08),
        absolute_floor=4000,
        tiers=Tiers(1352257.00, 112188.55, 201008.62, 0),
        amounts=(1933105.53, 517478.32, 494668.25, 232865.24, 129369.58, 232865.24, 1665454.17, 1511018.59),
        ratios=(321.8, 648.9),
        digits=2,
        ratio_digits=1,
    ),
    "Helvetia Vita": Filing(
        modules={"market": 107306, "default": 3699, "life": 86468, "health": 0},
        operational=11723,
        adj_tp=-27924,
        adj_dt=-2599,
        bases=(2191399, 59512, 1464598, 0, 6743780),
        absolute_floor=3700,
        tiers=Tiers(291692, 0, 73388, 1001),
        amounts=(154928, 136129, 92960, 61258, 34032, 61258, 359756, 303943),
        ratios=(264.28, 496.17),
        digits=0,
        ratio_digits=2,
    ),
}
# Athora Italia's sub-modules, and the module that it filed.
LIFE = {
    "Life, net, 2025": ((19772, 2165, 21736, 117974, 1708), 133543),
    "Life, gross, 2025": ((24423, 1288, 21785, 142014, 1861), 157699),
    "Life, net, 2024": ((15093, 3616, 23119, 80465, 1585), 97679),
}
MARKET = {
    "Market, net, 2025": ((22709, 19596, 18168, 54314, 9934), 89252),
    "Market, net, 2024": ((11287, 16411, 10091, 61882, 4088), 83334),
}


def recomputed(filed: Filing) -> tuple[list[float], list[float]]:
    """Our `AMOUNTS` and `RATIOS`."""
    # Net modules are not public, so the filed adjustments enter as the most that can be absorbed.
    scr = solvency_requirement(
        {name: Charge(gross, 0) for name, gross in filed.modules.items()},
        RULES,
        operational=filed.operational,
        discretionary=-filed.adj_tp,
        tax_rate=0.24,
        tax_capacity=-filed.adj_dt,
    )
    names = ("guaranteed", "discretionary", "linked", "other", "capital_at_risk")
    bases = dict(zip(names, filed.bases, strict=True))
    mcr = minimum_requirement(bases, scr.total, filed.absolute_floor, RULES.mcr)
    for_scr, for_mcr = (tiers.total for tiers in eligible(filed.tiers, scr.total, mcr.total, RULES.tiers))
    amounts = [scr.basic.gross, scr.total, mcr.linear, mcr.cap, mcr.floor, mcr.total, for_scr, for_mcr]
    return amounts, [100 * for_scr / scr.total, 100 * for_mcr / mcr.total]


def life_module(parts: Sequence[float]) -> float:
    names = ("mortality", "longevity", "expense", "lapse", "catastrophe")
    return RULES.life_correlations.total(dict(zip(names, parts, strict=True)))


def market_module(parts: Sequence[float]) -> float:
    names = ("interest_up", "equity_type_1", "property", "spread_bonds", "currency_down", "currency_up")
    # The losses are given, so the scenarios' market is never valued.
    market = Market.of(RateQuotes(tenors=floats([1]), rates=floats([0])))
    scenarios = [Scenario(part=name, article="", shock="", market=market) for name in names]
    losses = floats([*parts, 0])
    charges, _ = market_charges(scenarios, losses, losses, RULES)
    return charges["market"].net


def _cells(filed: float, ours: float, digits: int, tolerance: float) -> list[str]:
    gap = marked(number(ours - filed, digits + 1, signed=True), abs(ours - filed) <= tolerance)
    return [number(filed, digits), number(ours, digits), gap]


def part() -> Iterator[str]:
    yield "## Insurers' filed figures"
    yield """From the Solvency and Financial Condition Reports for 2025 of three Italian life insurers, in EUR
        thousand. Their filed modules, provisions and tiers go in, so this tests the aggregation and not the
        stresses. Net modules are not public for the first two: their filed adjustments enter as the most that
        can be absorbed. An amount is met within two units of its last filed digit, and a ratio within one."""
    heading, columns = ["Figure"], []
    for insurer, filed in FILED.items():
        amounts, ratios = recomputed(filed)
        heading += [insurer, "psp", "Gap"]
        column = [
            _cells(*pair, filed.digits, filed.tolerance) for pair in zip(filed.amounts, amounts, strict=True)
        ]
        digits = filed.ratio_digits
        columns.append(
            column + [_cells(*pair, digits, 10.0**-digits) for pair in zip(filed.ratios, ratios, strict=True)]
        )
    yield table(
        heading, *([name, *one, *two] for name, one, two in zip(AMOUNTS + RATIOS, *columns, strict=True))
    )
    rows = [
        [name, *_cells(total, module(parts), 0, 2)]
        for cases, module in ((LIFE, life_module), (MARKET, market_module))
        for name, (parts, total) in cases.items()
    ]
    yield table(["Module, from its sub-modules", "Athora Italia", "psp", "Gap"], *rows)
    yield "That the upward interest shock binds at Athora Italia is inferred from this match."
