"""The curve of 2027 from a config."""

import numpy as np
import pytest

from psp.pipeline import run
from tests.quarters import SMALLEST, refusal, row, write_quarter
from validation.eiopa import CURVES_2027, QUOTES_2027, YEARS_2027

BUILT = "[curves.solvency]\nlast_liquid_point = 20\nufr = 0.033\n"


def tables(folder, extra, date="2025-12-31", currency="EUR", **files):
    config = SMALLEST.replace("2025-12-31", f'{date}\nregime = "2027"\ncurrency = "{currency}"')
    return run(write_quarter(folder, extra, config, **files)).tables


@pytest.mark.parametrize(
    ("year", "currency", "phased", "speed"),
    [
        (2026, "EUR", True, 0.2),
        (2029, "EUR", True, 0.164),
        (2040, "EUR", True, 0.11),
        (2028, "SEK", True, 0.64),
        (2028, "SEK", False, 0.4),
    ],
)
def test_the_phase_in(tmp_path, year, currency, phased, speed):
    found = tables(tmp_path, f"{BUILT}phase_in = {str(phased).lower()}\n", f"{year}-12-31", currency)
    assert row(found["curve_parameters"], parameter="speed")["value"] == speed


def test_the_own_adjustment_reaches_the_curve(tmp_path):
    found = tables(tmp_path, f"{BUILT}risk_corrected_spread = 0.004\nsensitivity_ratio = 0.5\n")
    assert row(found["curve_parameters"], parameter="volatility_adjustment")["value"] == 0.0017


def test_the_country_add_on_is_for_the_euro_only(tmp_path):
    path = write_quarter(tmp_path, f"{BUILT}risk_corrected_spread = 0.004\ncountry_spread = 0.01\n")
    assert "for the euro only" in refusal(path, {"run.currency": "NOK"})


def test_a_published_curve_is_extrapolated_anew(tmp_path, reference_data):
    """EIOPA's curve of 2025 and the swaps behind it give the basic curve of its example for 2027."""
    path = reference_data / "eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx"
    weights = "{20 = 0.33, 25 = 0.12, 30 = 0.48, 40 = 0.04, 50 = 0.03}"
    curve = "tenor,rate\n" + "".join(
        f"{t:g},{r:.6f}\n" for t, r in zip(QUOTES_2027.tenors, QUOTES_2027.rates, strict=True)
    )
    found = tables(
        tmp_path, f"[curves.solvency]\nfile = '{path}'\nforward_weights = {weights}\n", curve=curve
    )
    spots = [row(found["curves"], curve="solvency", tenor=year)["zero_rate"] for year in YEARS_2027]
    # Both sides are rounded to five decimals.
    np.testing.assert_allclose(spots, np.divide(CURVES_2027[0][3], 100), rtol=0, atol=1e-5)
