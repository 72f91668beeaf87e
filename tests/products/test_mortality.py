import re
from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.integrate import quad, simpson

from psp.pipeline.common.errors import InputError
from psp.pipeline.common.schema import TableSpec
from psp.pipeline.common.settings import FileRef
from psp.pipeline.products.mortality.life_table import LifeTable, Rates
from psp.pipeline.products.mortality.lives import LIFE_COLUMNS, read_lives
from psp.pipeline.products.mortality.settings import MortalitySettings
from psp.pipeline.tables.inputs import Inputs
from psp.pipeline.tables.mortality import read_mortality

TODAY = date(2025, 12, 31)
ATP = {"law": "gompertz-makeham", "a": 2e-4, "b": 1.5e-5, "c": 0.1}


def law(today=TODAY, **keys):
    return read_mortality(MortalitySettings(**keys), Inputs(None), today)


def made_up_table(elapsed=0.25):
    values = np.random.default_rng(1).uniform(0.01, 0.3, (30, 40))
    values[-1] = 1
    return LifeTable(end_age=90, rates={"M": Rates(first_age=60, values=values)}, elapsed=elapsed)


BASES = [law(**ATP), law(law="k2013"), made_up_table()]


@pytest.mark.parametrize(("age", "percent"), [(65, 7.27), (75, 10.01), (85, 13.49), (100, 19.09)])
def test_longevity_stress_of_annuities_matches_atp(age, percent):
    # ATP (2016), "Example: Longevity risk", at 2%: 7.3, 10.0, 13.5 and 19.1, here to one more digit.
    basis = law(**ATP)
    times = np.linspace(0, basis.end_age - age, 2001)
    base, stressed = (
        simpson(own.survival("M", [age], times)[0] * np.exp(-0.02 * times), x=times)
        for own in (basis, basis.shocked(0.8))
    )
    assert 100 * (stressed / base - 1) == pytest.approx(percent, abs=0.005)


def test_k2013_death_risk_matches_the_secondary_source():
    basis = law(date(2021, 12, 31), law="k2013", risk="death")
    assert basis.survival("M", [24], [10])[0, 0] == pytest.approx(0.996725, abs=5e-7)


@pytest.mark.parametrize("age", [0, 37.3, 67, 95.5])
@pytest.mark.parametrize(
    ("sex", "a", "b", "w"),
    [
        ("M", 0.189948, 0.003564, (0.001485, -0.172480, 2.671548)),
        ("F", 0.067109, 0.002447, (0.000814, -0.101090, 1.287968)),
    ],
)
def test_k2013_matches_adaptive_quadrature(age, sex, a, b, w):
    # Espedokken and Sørtveit (2019), (A.25) to (A.28).
    def intensity(t):
        change = min(np.polyval(w, age + t), 0) / 100
        return (a + b * 10 ** (0.051 * (age + t))) / 1000 * (1 + change) ** (2026 + t - 2013)

    times = [0.4, 7, 20.75]
    expected = [np.exp(-quad(intensity, 0, time, epsabs=1e-12)[0]) for time in times]
    assert law(law="k2013").survival(sex, [age], times)[0] == pytest.approx(expected, abs=1e-8)


def test_a_table_matches_small_steps_through_ages_and_years():
    basis, step = made_up_table(), 1 / 200
    middles = np.arange(2000) * step + step / 2
    for age in (60, 61.1, 64.75, 70.9):
        dying = basis.rates["M"].values[(age - 60 + middles).astype(int), (0.25 + middles).astype(int)]
        expected = np.cumprod((1 - 0.8 * dying) ** step)
        found = basis.shocked(0.8).survival("M", [age], middles + step / 2)[0]
        assert found == pytest.approx(expected, rel=1e-10)


def test_certain_death_is_spread_over_the_last_year_under_any_stress():
    found = made_up_table().shocked(0.8).survival("M", [89, 89.5], [0, 0.25, 0.5, 1])
    assert found == pytest.approx(np.array([[1, 0.75, 0.5, 0], [1, 0.5, 0, 0]]))


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("shock", [(1, 0), (0.8, 0), (1.15, 0.0015), (50, 0.5), (0, 0)])
def test_survival_falls_from_one_to_zero(basis, shock):
    rng = np.random.default_rng(2)
    ages = np.r_[rng.uniform(60, basis.end_age, 30), np.arange(basis.end_age + 1)]
    times = np.r_[0, np.sort(rng.uniform(0, 70, 60)), 200]
    for sex in "MF":
        alive = basis.shocked(*shock).survival(sex, ages, times)
        assert (alive[:, 0] == 1).all()
        assert (np.diff(alive) <= 1e-15).all()
        assert (alive[ages[:, None] + times > basis.end_age] == 0).all()


@pytest.mark.parametrize("basis", BASES)
def test_catastrophe_adds_to_the_first_year_only(basis):
    base, hit = (own.survival("M", [60, 71.4], [1, 9]) for own in (basis, basis.shocked(first_year=0.0015)))
    assert base[:, 0] - hit[:, 0] == pytest.approx([0.0015] * 2)
    assert hit[:, 1] / hit[:, 0] == pytest.approx(base[:, 1] / base[:, 0])


@pytest.mark.parametrize("basis", BASES[:2])
def test_laws_end_where_the_rest_is_negligible(basis):
    for sex in "MF":
        assert 0 < basis.shocked(0.8).survival(sex, [100], [basis.end_age - 100])[0, 0] < 1e-9


def test_a_law_that_never_ends_needs_an_end_age():
    flat = ATP | {"a": 0.02, "b": 0}
    with pytest.raises(InputError, match="end_age"):
        law(**flat)
    found = law(**flat, end_age=110, scale=2).survival("F", [100], [10, 10.1])
    assert found[0] == pytest.approx([np.exp(-0.4), 0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs a law"),
        ({"law": "gompertz-makeham", "a": 0}, "needs b and c"),
        ({"law": "k2013", "file": "q.csv"}, "file cannot"),
        ({"file": "q.csv", "male": "m.csv"}, "male cannot"),
        ({"file": "q.csv", "base_year": 2012}, "together"),
    ],
)
def test_settings_that_clash_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        MortalitySettings(**keys)


def lives(folder, rows, basis=BASES[0]):
    (folder / "lives.csv").write_text("policy,age,birth_date,sex\n" + rows, encoding="utf-8")
    table = Inputs(folder).read(FileRef(path="lives.csv"), TableSpec(name="lives", columns=LIFE_COLUMNS))
    return read_lives(table, basis, TODAY)


def test_lives_have_exact_ages_and_a_sex_in_any_language(tmp_path):
    found = lives(tmp_path, "a,40.5,,Kvinne\nb,,1960-12-31,man\nc,65,1960-07-01,V\nd,,1960-02-29,männlich\n")
    assert found.ages == pytest.approx([40.5, 65, 65 + 183 / 365, 65 + 305 / 365], abs=1e-12)
    assert found.sex.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("59.9,,M", "age: 59.9 is an age that .* 60 to 89"),
        ("90,,M", "age: 90 is an age"),
        (",1990-01-01,M", "birth_date: 1990-01-01 gives an age"),
        (",2026-01-01,M", "birth_date: .* after the valuation date"),
        ("70,1960-01-01,M", "age: 70 is over a year"),
        (",,M", "age: an empty cell"),
        ("70,,F", "sex: 'F' is a sex for which"),
        ("70,,1", "sex: '1' is not one of"),
    ],
)
def test_a_bad_life_is_refused_by_row(tmp_path, row, message):
    with pytest.raises(InputError, match=f"lives.csv: row 3, column {message}") as refusal:
        lives(tmp_path, f"a,70,,M\nb,{row}\n", made_up_table())
    assert re.search("(; (correct|fill in|add) |not one of)", str(refusal.value)), "a remedy follows"
