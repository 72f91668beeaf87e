import pytest

from psp.pipeline import InputError, check
from psp.pipeline.config.overrides import applied, from_mapping, parse_assignments
from tests.quarters import MODEL, OPTIONS, SMALLEST, refusal, write_quarter


def test_config_and_table_mistakes_come_all_at_once(tmp_path):
    extra = "[simulation]\npahts = 100\n[equity]\nvolatility = 25\n[modle]\nfactors = 1\n"
    path = write_quarter(tmp_path, extra, curve="tenor,rate\n1,0.03\n2,abc\n", flows="year,cash_flow\n-1,5\n")
    lines = refusal(path).splitlines()
    assert len(lines) == 5
    for words in (
        ("quarter.toml", "simulation.pahts", "100", "did you mean 'paths'"),
        ("quarter.toml", "equity.volatility", "25% is 0.25"),
        ("quarter.toml", "modle", "did you mean 'model'"),
        ("curve.csv", "row 3", "abc"),
        ("flows.csv", "row 2", "-1"),
    ):
        assert any(all(word in line for word in words) for line in lines), words


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"run.valuation_date": None}, "run.valuation_date: is required"),
        ({"run.valuation_date": 20251231}, "20251231 is not a date"),
        ({"run.name": "../up"}, "run.name: '../up' cannot name"),
        ({"run.seed": True}, "true must be a whole number"),
        ({"run.seed.deep": 1, "run.seed.deep.er": 1}, "run.seed.deep is 1 and not a table"),
        ({"books.fixed": None, "books.shared": None}, "books: needs at least one book"),
        ({"books.fixed.product": "cashflows"}, "did you mean 'cash-flows'"),
        ({"books.fixed.file": 3}, "books.fixed.file: 3 must be a file's path"),
        ({"books.fixed.file.unti": "bp"}, "not a table"),
        ({"books.fixed.file": "nowhere.csv"}, "nowhere.csv: does not exist"),
        ({"books.shared.margn": 0.01}, "books.shared.margn: is not a known key (set to 0.01); did you mean"),
        ({"books.shared.margin": float("nan")}, "must be a finite number"),
        ({"books.shared.weights": [0.5, 0.4]}, "sum to 0.9, not 1"),
        ({"books.shared.volatility_scaling": "fited"}, "did you mean 'fitted'"),
        ({"books.shared.averaging_years": 3}, "books.shared.fixings: is missing"),
        ({"books.shared.equity_share": 0.2}, "needs a [equity] section"),
        ({"model": None}, "books.shared: has options, so the config needs a [model] section"),
        ({"model.volatility": [0.01, 0.01]}, "one value for each of 1 factors"),
        ({"model.mean_reversion": [0.1, "x"]}, 'model.mean_reversion[2]: "x" must be a number'),
        (
            {"model.mean_reversion": [0.1] * 3, "model.volatility": [0.01] * 3, "model.correlation": -0.9},
            "at once",
        ),
        ({"model.quotes": "shifted-black"}, "go together"),
        ({"curves.swap.quotes": "zeros"}, "did you mean 'zero'"),
        ({"curves.government": {}}, "give either file or spread"),
        ({"curves.solvency.ufr": 0.033}, "needs last_liquid_point"),
        ({"curves.solvency": {"ufr": 0.033, "last_liquid_point": 50}}, "lies beyond the last swap quote"),
        ({"variants.low.simulation.path": 10}, "simulation.path (in variants.low)"),
        ({"variants.low.books.fixed.file": "gone.csv"}, "gone.csv: (in variants.low): does not exist"),
        ({"sweeps.s.run.seed": 3}, "sweeps.s.run.seed: 3 must be a list"),
        ({"sweeps.s": {"run": {"seed": list(range(50))}, "simulation": {"paths": list(range(50))}}}, "2,500"),
    ],
)
def test_a_mistake_is_named(tmp_path, overrides, expected):
    assert expected in refusal(write_quarter(tmp_path, MODEL + OPTIONS), overrides)


@pytest.mark.parametrize(
    ("quotes", "volatility", "expected"),
    [("normal", 0.2, "too high for a normal"), ("black", 0.007, "too low for a Black")],
)
def test_volatilities_of_the_wrong_kind_are_refused(tmp_path, quotes, volatility, expected):
    extra = f'[model]\nswaptions = "vols.csv"\nquotes = "{quotes}"\n'
    assert expected in refusal(
        write_quarter(tmp_path, extra, vols=f"expiry,tenor,volatility\n1,5,{volatility}\n")
    )


def test_broken_toml_gives_its_line(tmp_path):
    assert "line 9" in refusal(write_quarter(tmp_path, "oops = = 1\n"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_on_windows_is_read(tmp_path, encoding):
    path = write_quarter(tmp_path, **{"år": "year,cash_flow\n1,5\n"})
    path.write_bytes(SMALLEST.replace("flows.csv", "år.csv").replace("\n", "\r\n").encode(encoding))
    assert [record.path for record in check(path)] == ["curve.csv", "år.csv"]


def test_assignments_are_toml_or_else_text():
    given = ["a.b=1", "c = [0.1, 2]", "run.name=2025Q4", 'variants."x=y".d=true', "e={ path = 'f' }"]
    assert applied({}, from_mapping(parse_assignments(given))) == {
        "a": {"b": 1},
        "c": [0.1, 2],
        "run": {"name": "2025Q4"},
        "variants": {"x=y": {"d": True}},
        "e": {"path": "f"},
    }
    with pytest.raises(InputError, match="not of the form key=value"):
        parse_assignments(["paths"])


def test_a_unit_can_be_set_on_a_plain_path():
    assert applied({"file": "a.csv"}, from_mapping({"file.unit": "bp"})) == {
        "file": {"path": "a.csv", "unit": "bp"}
    }
