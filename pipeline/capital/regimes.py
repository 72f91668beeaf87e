"""The regulation's parameters, as dated data. Articles are those of Regulation 2015/35 as amended."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from ..products.life import LifeShock
from .rules import (
    ByMaturity,
    ConcentrationRules,
    Correlations,
    CurveRules,
    DefaultRules,
    EquityClass,
    Loss,
    MarginRules,
    McrRules,
    OperationalRules,
    RelativeShocks,
    Rules,
    ShiftedShocks,
    SpreadRow,
    SpreadRules,
    TierRules,
)


def _percent(years: Iterable[int], values: str) -> ByMaturity:
    return {year: float(value) / 100 for year, value in zip(years, values.split(), strict=True)}


def _market(interest: float, interest_spread: float) -> Correlations:
    """Art. 164."""
    return Correlations.of(
        interest=(),
        equity=(interest,),
        property=(interest, 0.75),
        spread=(interest_spread, 0.75, 0.5),
        concentration=(0, 0, 0, 0),
        currency=(0.25, 0.25, 0.25, 0.25, 0),
    )


# Art. 176(3)-(4), as amended by Regulation 2016/467: steps 0 to 6, then unrated.
_STEP_5 = SpreadRow((0, 37.5, 58.5, 61.0, 63.5), (7.5, 4.2, 0.5, 0.5, 0.5))
_BONDS = (
    SpreadRow((0, 4.5, 7.0, 9.5, 12.0), (0.9, 0.5, 0.5, 0.5, 0.5)),
    SpreadRow((0, 5.5, 8.5, 11.0, 13.5), (1.1, 0.6, 0.5, 0.5, 0.5)),
    SpreadRow((0, 7.0, 10.5, 13.0, 15.5), (1.4, 0.7, 0.5, 0.5, 0.5)),
    SpreadRow((0, 12.5, 20.0, 25.0, 30.0), (2.5, 1.5, 1.0, 1.0, 0.5)),
    SpreadRow((0, 22.5, 35.0, 44.0, 46.6), (4.5, 2.5, 1.8, 0.5, 0.5)),
    _STEP_5,
    _STEP_5,
    SpreadRow((0, 15.0, 23.5, 29.5, 35.5), (3.0, 1.7, 1.2, 1.2, 0.5)),
)
# Art. 180(3), which that amendment left with the first text's values.
_FREE = SpreadRow((0,), (0,))
_WEAK_SOVEREIGN = replace(_BONDS[4], starts=(0, 22.5, 35.0, 44.0, 46.5))
_SOVEREIGNS = (
    _FREE,
    _FREE,
    replace(_BONDS[1], starts=(0, 5.5, 8.4, 10.9, 13.4)),
    _BONDS[2],
    _BONDS[3],
    _WEAK_SOVEREIGN,
    _WEAK_SOVEREIGN,
    _BONDS[7],
)
# Art. 180(1).
_COVERED = (SpreadRow((0, 3.5), (0.7, 0.5)), SpreadRow((0, 4.5), (0.9, 0.5)))

RULES_2016 = Rules(
    name="2016",
    source="Delegated Regulation (EU) 2015/35",
    first_day=date(2016, 1, 1),
    last_day=date(2027, 1, 29),
    articles={
        "interest": "Art. 165",
        "interest_up": "Art. 166",
        "interest_down": "Art. 167",
        "equity": "Art. 168-172",
        "property": "Art. 174",
        "spread": "Art. 175",
        "spread_bonds": "Art. 176, 180",
        "credit_derivatives": "Art. 179",
        "concentration": "Art. 182-187",
        "currency": "Art. 188",
        "market": "Art. 164",
        "default": "Art. 189-202",
        "mortality": "Art. 137",
        "longevity": "Art. 138",
        "expense": "Art. 140",
        "lapse": "Art. 142",
        "catastrophe": "Art. 143",
        "life": "Art. 136",
        "bscr": "Art. 87",
        "operational": "Art. 204",
        "adj_tp": "Art. 206",
        "adj_dt": "Art. 207",
        "scr": "Directive, Art. 103",
        "mcr": "Art. 248-253",
    },
    curve=None,
    rate_shocks=RelativeShocks(
        rise=_percent((*range(1, 21), 90), "70 70 64 59 55 52 49 47 44 42 39 37 35 34 33 31 30 29 27 26 20"),
        fall=_percent((*range(1, 21), 90), "75 65 56 50 46 42 39 36 33 31 30 29 28 28 27 28 28 28 29 29 20"),
        least_rise=0.01,
    ),
    # Art. 169.
    equity={
        "type_1": EquityClass(group="type_1", fall=0.39, adjustment_share=1.0),
        "strategic": EquityClass(group="type_1", fall=0.22, adjustment_share=0.0),
        "long_term": EquityClass(group="type_1", fall=0.22, adjustment_share=0.0),
        "type_2": EquityClass(group="type_2", fall=0.49, adjustment_share=1.0),
        "strategic_type_2": EquityClass(group="type_2", fall=0.22, adjustment_share=0.0),
        "long_term_type_2": EquityClass(group="type_2", fall=0.22, adjustment_share=0.0),
        "infrastructure": EquityClass(group="infrastructure", fall=0.30, adjustment_share=0.77),
        "infrastructure_corporate": EquityClass(
            group="infrastructure_corporate", fall=0.36, adjustment_share=0.92
        ),
    },
    # Art. 168(4).
    equity_correlations=Correlations.of(
        type_1=(), type_2=(0.75,), infrastructure=(0.75, 1), infrastructure_corporate=(0.75, 1, 1)
    ),
    symmetric_corridor=0.10,
    property_fall=0.25,
    currency_move=0.25,
    # Implementing Regulation 2015/2017.
    pegged_moves={frozenset({"EUR", "DKK"}): 0.0039},
    spread=SpreadRules(
        edges=(0, 5, 10, 15, 20),
        least_duration=1.0,
        bonds=_BONDS,
        sovereigns=_SOVEREIGNS,
        covered=_COVERED + _BONDS[len(_COVERED) :],
        # Art. 179.
        widening=(0.013, 0.015, 0.026, 0.045, 0.084, 0.162, 0.162, 0.05),
        narrowing=0.75,
    ),
    # Art. 185-187.
    concentration=ConcentrationRules(
        thresholds=(0.03, 0.03, 0.03, 0.015, 0.015, 0.015, 0.015),
        factors=(0.12, 0.12, 0.21, 0.27, 0.73, 0.73, 0.73),
        sovereign_factors=(0.0, 0.0, 0.12, 0.21, 0.27, 0.73, 0.73),
        unrated_step=5,
        best_covered_steps=1,
        covered_threshold=0.15,
        property_threshold=0.10,
        property_factor=0.12,
    ),
    market_correlations={"up": _market(0.0, 0.0), "down": _market(0.5, 0.5)},
    default=DefaultRules(
        # Art. 199: steps 0 to 6, then unrated.
        probabilities=(0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042, 0.042, 0.042),
        # Art. 192, with the usual factors on collateral.
        losses={
            "cash": Loss(share=1.0, mitigation=0.0, collateral=0.0),
            "cleared": Loss(share=0.18, mitigation=0.5, collateral=0.5 * 0.18, probability=0.00002),
            "cleared_unprotected": Loss(
                share=0.16, mitigation=0.5, collateral=0.5 * 0.16, probability=0.0001
            ),
            "margined": Loss(share=0.9, mitigation=0.5, collateral=0.5 * 0.9),
            "other": Loss(share=0.9, mitigation=1.0, collateral=0.9),
        },
        # Art. 200-202.
        inter_constant=1.25,
        intra_constants=(1.5, 2.5),
        multiples={0.07: 3.0, 0.20: 5.0},
        receivables=0.15,
        overdue_receivables=0.90,
        correlations=Correlations.of(type_1=(), type_2=(0.75,)),
    ),
    life_shocks={
        "mortality": LifeShock(name="mortality", mortality_factor=1.15),
        "longevity": LifeShock(name="longevity", mortality_factor=0.8),
        "expense": LifeShock(name="expense", expense_factor=1.1, inflation_addition=0.01),
        "lapse_up": LifeShock(name="lapse_up", lapse_factor=1.5),
        "lapse_down": LifeShock(name="lapse_down", lapse_factor=0.5, most_lapse_fall=0.2),
        "lapse_mass": LifeShock(name="lapse_mass", mass_lapse=0.4, group_mass_lapse=0.7),
        "catastrophe": LifeShock(name="catastrophe", catastrophe=0.0015),
    },
    # Art. 136.
    life_correlations=Correlations.of(
        mortality=(),
        longevity=(-0.25,),
        disability=(0.25, 0),
        expense=(0.25, 0.25, 0.5),
        revision=(0, 0.25, 0, 0.5),
        lapse=(0, 0.25, 0, 0.5, 0),
        catastrophe=(0.25, 0, 0.25, 0.25, 0, 0.25),
    ),
    # Directive 2009/138, Annex IV.
    correlations=Correlations.of(market=(), default=(0.25,), life=(0.25, 0.25), health=(0.25, 0.25, 0.25)),
    operational=OperationalRules(
        premiums=0.04, growth_allowed=1.2, provisions=0.0045, cap=0.3, linked_expenses=0.25
    ),
    # Art. 37 and 39.
    margin=MarginRules(cost_of_capital=0.06, decay=1.0, least_weight=1.0),
    # Art. 248 and 251; Directive 2009/138, Art. 129.
    mcr=McrRules(
        factors={
            "guaranteed": 0.037,
            "discretionary": -0.052,
            "linked": 0.007,
            "other": 0.021,
            "capital_at_risk": 0.0007,
        },
        floor=0.25,
        cap=0.45,
        absolute_floor_euro=4.0e6,
    ),
    # Art. 82.
    tiers=TierRules(restricted=0.2, tier_3=0.15, lower_tiers=0.5, tier_2_of_mcr=0.2),
)

RULES_2027 = replace(
    RULES_2016,
    name="2027",
    source="Delegated Regulation (EU) 2015/35, as amended by Regulation (EU) 2026/269",
    first_day=date(2027, 1, 30),
    last_day=date.max,
    # Art. 46 and 46a; Directive 2009/138, Art. 77d.
    curve=CurveRules(
        first_year=2027,
        speeds={"": (0.20, 0.182, 0.164, 0.146, 0.128, 0.11), "SEK": (0.70, 0.64, 0.58, 0.52, 0.46, 0.40)},
        application_ratio=0.85,
        country_multiple=1.3,
        country_threshold=0.006,
        country_range=0.003,
    ),
    rate_shocks=ShiftedShocks(
        rise=_percent(
            (*range(1, 51), 90),
            "61 53 49 46 45 41 37 34 32 30 30 30 30 29 28 28 27 26 26 25 25 24 24 23 22 "
            "22 21 21 20 20 20 20 20 20 20 20 21 21 21 21 21 21 21 21 21 21 21 21 21 21 20",
        ),
        rise_shift=_percent(
            (*range(1, 51), 60),
            "2.14 1.86 1.72 1.61 1.58 1.44 1.30 1.19 1.12 1.05 1.05 1.05 1.05 1.02 0.98 0.98 0.95 "
            "0.91 0.91 0.88 0.87 0.85 0.82 0.80 0.78 0.76 0.74 0.72 0.70 0.69 0.70 0.71 0.71 0.71 "
            "0.71 0.72 0.72 0.72 0.73 0.73 0.74 0.74 0.75 0.75 0.75 0.75 0.75 0.74 0.74 0.73 0",
        ),
        fall=_percent(
            (*range(1, 51), 90),
            "58 51 44 40 40 38 37 38 39 40 41 42 43 44 45 47 48 49 49 50 49 50 51 51 52 "
            "52 53 53 53 53 53 53 54 54 54 54 55 55 56 57 57 58 59 61 62 62 63 64 64 65 20",
        ),
        fall_shift=_percent(
            (*range(1, 51), 60),
            "1.16 0.99 0.83 0.74 0.71 0.67 0.63 0.62 0.61 0.61 0.60 0.60 0.59 0.58 0.57 0.56 0.55 "
            "0.54 0.52 0.50 0.49 0.49 0.48 0.48 0.47 0.46 0.45 0.44 0.42 0.41 0.40 0.39 0.37 0.36 "
            "0.35 0.34 0.33 0.32 0.31 0.30 0.29 0.28 0.27 0.26 0.25 0.23 0.22 0.21 0.19 0.18 0",
        ),
        ufr_shift=0.0015,
        floor={7: -0.0125, 20: -0.00893},
    ),
    symmetric_corridor=0.13,
    market_correlations={"up": _market(0.0, 0.0), "down": _market(0.5, 0.25)},
    margin=MarginRules(cost_of_capital=0.0475, decay=0.96, least_weight=0.5),
)

REGIMES = {rules.name: rules for rules in (RULES_2016, RULES_2027)}


def in_force(day: date) -> Rules:
    return RULES_2016 if day <= RULES_2016.last_day else RULES_2027
