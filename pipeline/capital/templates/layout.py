"""The templates' rows and columns: codes of EIOPA's taxonomy 2.8.2, with shortened labels."""

import numpy as np

from ...common.arrays import Floats
from ...products.life import Line

# By row and column. R0010, C0020 is (10, 20).
Cells = dict[tuple[int, int], float]

LINES: dict[Line, str] = {"with-profit": "With profit", "linked": "Linked", "other": "Other life"}
# S.13.01: guaranteed benefits, discretionary benefits, expenses and premiums.
FLOW_COLUMNS: dict[Line, tuple[int, int, int, int]] = {
    "with-profit": (11, 15, 20, 30),
    "linked": (51, 55, 60, 70),
    "other": (91, 95, 100, 110),
}
# S.02.01: each total and its parts, which come before it.
BALANCE_TOTALS = {
    130: (140, 150),
    70: (80, 100, 130, 190),
    500: (40, 70, 220, 380, 410),
    650: (670, 680),
    600: (650,),
    690: (710, 720),
    850: (870,),
    900: (600, 690, 780, 790, 800, 850, 880),
}
# The rows that each correlation matrix takes.
MODULES = {"market": 10, "default": 20, "life": 30, "health": 40}
MARKET = {
    "interest": 100,
    "equity": 200,
    "property": 300,
    "spread": 400,
    "concentration": 500,
    "currency": 600,
}
EQUITY = {"type_1": 210, "type_2": 250, "infrastructure_corporate": 291, "infrastructure": 292}
LIFE = {
    "mortality": 100,
    "longevity": 200,
    "disability": 300,
    "lapse": 400,
    "expense": 500,
    "revision": 600,
    "catastrophe": 700,
}
MCR_BASES = {
    "guaranteed": (210, 50),
    "discretionary": (220, 50),
    "linked": (230, 50),
    "other": (240, 50),
    "capital_at_risk": (250, 60),
}

ROWS = {
    "S.02.01": {
        40: "Deferred tax assets",
        70: "Investments, other than for linked contracts",
        80: "Property",
        100: "Equities",
        130: "Bonds",
        140: "Government bonds",
        150: "Corporate bonds",
        190: "Derivatives",
        220: "Assets held for linked contracts",
        380: "Receivables",
        410: "Cash",
        500: "Total assets",
        600: "Technical provisions: life, other than linked",
        650: "Technical provisions: life, without health and linked",
        670: "Best estimate",
        680: "Risk margin",
        690: "Technical provisions: linked",
        710: "Best estimate",
        720: "Risk margin",
        780: "Deferred tax liabilities",
        790: "Derivatives",
        800: "Debts to credit institutions",
        850: "Subordinated liabilities",
        870: "Subordinated liabilities in basic own funds",
        880: "Other liabilities",
        900: "Total liabilities",
        1000: "Excess of assets over liabilities",
    },
    "S.12.01": {
        30: "Gross best estimate",
        90: "Best estimate net of recoverables",
        100: "Risk margin",
        200: "Technical provisions",
        210: "Technical provisions net of recoverables",
        220: "Best estimate of products with a surrender option",
        230: "Future guaranteed and discretionary benefits",
        240: "Future guaranteed benefits",
        250: "Future discretionary benefits",
        260: "Future expenses",
        270: "Future premiums",
        300: "Surrender value",
        330: "Best estimate subject to the volatility adjustment",
        340: "Technical provisions without the volatility adjustment",
    },
    "S.13.01": {10 * year: f"Year {year}" for year in range(1, 31)}
    | {310: "Years 31-40", 320: "Years 41-50", 330: "Years 51 and after"},
    "S.22.01": {
        10: "Technical provisions",
        20: "Basic own funds",
        30: "Excess of assets over liabilities",
        50: "Eligible own funds for the SCR",
        60: "Tier 1",
        70: "Tier 2",
        80: "Tier 3",
        90: "SCR",
        100: "Eligible own funds for the MCR",
        110: "MCR",
        120: "SCR ratio",
        130: "MCR ratio",
    },
    "S.23.01": {
        10: "Ordinary share capital",
        130: "Reconciliation reserve",
        140: "Subordinated liabilities",
        160: "Net deferred tax assets",
        290: "Basic own funds after deductions",
        500: "Available for the SCR",
        510: "Available for the MCR",
        540: "Eligible for the SCR",
        550: "Eligible for the MCR",
        580: "SCR",
        600: "MCR",
        620: "SCR ratio",
        640: "MCR ratio",
        700: "Excess of assets over liabilities",
        720: "Foreseeable dividends",
        730: "Other basic own fund items",
        760: "Reconciliation reserve",
    },
    "S.25.01": {
        10: "Market risk",
        20: "Counterparty default risk",
        30: "Life underwriting risk",
        40: "Health underwriting risk",
        60: "Diversification",
        100: "Basic SCR",
        130: "Operational risk",
        140: "Loss-absorbing capacity of technical provisions",
        150: "Loss-absorbing capacity of deferred taxes",
        200: "SCR before add-ons",
        220: "SCR",
        460: "Net future discretionary benefits",
    },
    "S.26.01": {
        100: "Interest rate risk",
        110: "Interest rates down",
        120: "Interest rates up",
        200: "Equity risk",
        210: "Type 1 equities",
        221: "Type 1: ordinary",
        230: "Type 1: strategic",
        231: "Type 1: long-term",
        250: "Type 2 equities",
        261: "Type 2: ordinary",
        270: "Type 2: strategic",
        271: "Type 2: long-term",
        291: "Infrastructure corporate equities",
        292: "Infrastructure equities",
        300: "Property risk",
        400: "Spread risk",
        410: "Bonds and loans",
        412: "Bonds and loans, other than infrastructure",
        420: "Credit derivatives",
        430: "Credit derivatives: spreads down",
        440: "Credit derivatives: spreads up",
        500: "Concentration risk",
        600: "Currency risk",
        610: "Foreign currency up",
        620: "Foreign currency down",
        700: "Diversification",
        800: "Total market risk",
    },
    "S.26.03": {
        100: "Mortality risk",
        200: "Longevity risk",
        300: "Disability risk",
        400: "Lapse risk",
        410: "Lapse rates up",
        420: "Lapse rates down",
        430: "Mass lapse",
        500: "Expense risk",
        600: "Revision risk",
        700: "Catastrophe risk",
        800: "Diversification",
        900: "Total life underwriting risk",
    },
    "S.28.01": {
        200: "Linear formula for life",
        210: "With profit: guaranteed benefits",
        220: "With profit: future discretionary benefits",
        230: "Linked obligations",
        240: "Other life obligations",
        250: "Capital at risk",
        300: "Linear MCR",
        310: "SCR",
        320: "MCR cap",
        330: "MCR floor",
        340: "Combined MCR",
        350: "Absolute floor",
        400: "MCR",
    },
}

_SHOCK_COLUMNS = {
    20: "Assets before the shock",
    30: "Liabilities before the shock",
    40: "Assets after the shock",
    50: "Liabilities after, with loss absorption",
    60: "Net SCR",
    70: "Liabilities after, without loss absorption",
    80: "Gross SCR",
}
_FLOWS = ("guaranteed benefits", "discretionary benefits", "expenses", "premiums")
COLUMNS = {
    "S.02.01": {10: "Solvency II value"},
    "S.12.01": {
        20: "With profit",
        30: "Linked",
        40: "Linked, without options",
        50: "Linked, with options",
        60: "Other life",
        70: "Other life, without options",
        80: "Other life, with options",
        150: "Total life",
    },
    "S.13.01": {
        column: f"{LINES[line]}: {flow}"
        for line, columns in FLOW_COLUMNS.items()
        for column, flow in zip(columns, _FLOWS, strict=True)
    },
    "S.22.01": {
        10: "With all measures",
        20: "Without the transitional on provisions",
        30: "Impact of the transitional on provisions",
        40: "Without the transitional on rates",
        50: "Impact of the transitional on rates",
        60: "Without the volatility adjustment",
        70: "Impact of the volatility adjustment",
        80: "Without any measure",
        90: "Impact of the matching adjustment",
        100: "Impact of all measures",
    },
    "S.23.01": {
        10: "Total",
        20: "Tier 1 unrestricted",
        30: "Tier 1 restricted",
        40: "Tier 2",
        50: "Tier 3",
        60: "Reconciliation",
    },
    "S.25.01": {30: "Net SCR", 40: "Gross SCR", 100: "Value"},
    "S.26.01": _SHOCK_COLUMNS,
    "S.26.03": _SHOCK_COLUMNS,
    "S.28.01": {40: "Life result", 50: "Net best estimate", 60: "Net capital at risk", 70: "Value"},
}


def in_column(column: int, values: dict[int, float]) -> Cells:
    return {(row, column): value for row, value in values.items()}


def by_flow_row(years: Floats, amounts: Floats) -> dict[int, float]:
    """Summed into the rows of S.13.01. What is due today counts in year 1."""
    whole = np.maximum(np.ceil(years), 1).astype(np.int64)
    places = np.where(whole <= 30, whole - 1, 30 + (whole > 40) + (whole > 50))
    rows = ROWS["S.13.01"]
    return dict(zip(rows, np.bincount(places, amounts, len(rows)).tolist(), strict=True))
