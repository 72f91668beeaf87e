"""A reused stage must be indistinguishable from a fresh one."""

import json
import os
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

from psp.cli.main import app
from psp.pipeline import run
from psp.pipeline.capital.var.simulation import Study
from psp.pipeline.common.errors import Problems
from psp.pipeline.common.results import Check, Results
from psp.pipeline.common.settings import FileRef, Settings
from psp.pipeline.config.plan import read_plan
from psp.pipeline.example.writing import write_example
from psp.pipeline.products import PRODUCTS
from psp.pipeline.stages import environment, reuse
from psp.pipeline.stages.progress import Progress
from psp.pipeline.tables import cache
from psp.pipeline.tables.cache import Cache
from psp.pipeline.tables.inputs import Inputs
from tests.quarters import ASSETS, OPTIONS, write_quarter
from tests.stages.quick import quick_runs

STUDIES = """
[model]
mean_reversion = 0.03
volatility = 0.007
[simulation]
paths = 100
[curves.solvency]
last_liquid_point = 20
ufr = 0.033
alpha = 0.12
volatility_adjustment = 0.001
risk_corrected_spread = 0.003
[capital]
bridge = false
sensitivities = false
given.default = 5.0
[risk]
outer = 20
inner = 20
variants = false
[hedges.rates]
strategy = "swaps"
tenors = [5, 10]
[variants.Up]
curves.swap.shift = 0.01
"""
HOLDINGS = "id,kind,market_value,issuer,credit_quality\nBank,cash,1500,Bank,1\n"
STAGES = ["calibrate", "value", "capital", "risk", "hedge"]
VARIANT = "variants: Up"


@pytest.fixture(scope="module", autouse=True)
def _no_reports():
    with pytest.MonkeyPatch.context() as patch:
        quick_runs(patch)
        yield


def published(path, overrides=None, **options):
    """What was reused, and all that a reader could compare."""
    summary, _ = run(path, overrides, **options)
    folder = Path(summary.pop("folder"))
    tables = {file.name: file.read_bytes() for file in (folder / "tables").iterdir()}
    return json.loads((folder / "manifest.json").read_text())["reused"], tables | summary


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    path = write_quarter(tmp_path_factory.mktemp("first"), OPTIONS + ASSETS + STUDIES, assets=HOLDINGS)
    reused, results = published(path)
    assert reused == []
    return path, results


@pytest.fixture
def again(first, tmp_path):
    """A copy of a quarter that has been run once."""
    return shutil.copytree(first[0].parent, tmp_path / "copy", symlinks=True) / first[0].name


def test_a_rerun_reuses_every_stage_and_says_so(first, again):
    steps = []
    overrides = {"compute.threads": 1, "run.remarks": ["Final."]}
    assert published(again, overrides, listener=steps.append) == ([*STAGES, VARIANT], first[1])
    assert [step.stage for step in steps if "reused" in step.detail] == [*STAGES, "variants"]


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"hedges.rates.hedge_ratio": 0.5}, [*STAGES[:4], VARIANT]),
        ({"hedges": None}, [*STAGES[:4], VARIANT]),
        ({"capital.other_liabilities": 50.0}, ["calibrate", "value", "risk"]),
        ({"capital": None}, ["calibrate", "value", "risk"]),
        ({"risk.outer": 30}, ["calibrate", "value", "capital", VARIANT]),
        ({"risk": None}, ["calibrate", "value", "capital", VARIANT]),
        ({"limits.own_funds": 1e6, "variants.Up.curves.swap.shift": 0.02}, STAGES),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_a_partly_reused_run_has_the_bytes_of_a_fresh_one(first, again, monkeypatch, overrides, expected):
    with monkeypatch.context() as patch:
        if "risk" in expected:
            patch.setattr(Study, "nested", lambda self: pytest.fail("the nested simulation ran again"))
        reused, results = published(again, overrides)
    assert reused == expected
    assert results != first[1]
    assert published(again, overrides, fresh=True) == ([], results)


def test_the_own_adjustment_of_2027_survives_reuse(again):
    rules = {"run.regime": "2027", "variants": None, "risk": None}
    published(again, rules, until="value")
    reused, results = published(again, rules)
    assert reused == ["calibrate", "value"]
    assert published(again, rules, fresh=True) == ([], results)


def test_the_analysis_of_change_is_reused_only_for_the_same_previous_run(tmp_path):
    path = write_quarter(tmp_path)
    overrides = {"run.previous": "outputs/before/latest"}
    published(path, {"run.name": "before", "curves.swap.shift": 0.01})
    _, results = published(path, overrides)
    assert published(path, overrides) == (["calibrate", "value", "capital", "change"], results)
    published(path, {"run.name": "before", "curves.swap.shift": 0.02})
    reused, later = published(path, overrides)
    assert "change" not in reused and later["change.parquet"] != results["change.parquet"]


def test_an_edited_file_is_noticed_though_its_size_and_time_are_the_same(tmp_path):
    path, file = write_quarter(tmp_path), tmp_path / "flows.csv"
    before, stamp = published(path)[1], file.stat()
    file.write_text(file.read_text().replace("1000", "2000"))
    os.utime(file, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    reused, after = published(path)
    assert reused == [] and after["best_estimate"] == 2 * before["best_estimate"]


def test_fresh_on_the_command_line(tmp_path):
    path = write_quarter(tmp_path)
    said = [
        "reused" in CliRunner().invoke(app, ["run", "--config", str(path), *flags]).stderr
        for flags in (["--fresh"], [], ["--fresh"])
    ]
    assert said == [False, True, False]


# What each stage may ignore. The tests above show that it does so.
IGNORED = {
    "calibrate": {"capital", "risk", "hedges"},
    "value": {"capital", "risk", "hedges"},
    "capital": {"risk", "hedges"},
    "risk": {"capital", "hedges"},
    "hedge": set(),
    "change": {"risk", "hedges"},
    "variant": set(),
}
LABELS = {("run", key) for key in ("name", "output", "remarks", "previous")}


def keys(config, folder):
    store = reuse.Reuse(cache=Cache(folder), inputs=Inputs(folder), fresh=False, progress=Progress())
    return {stage: store.key(stage, config) for stage in IGNORED}


def nudged(value, key=()):
    """Each setting's key, and `value` with that setting alone changed."""
    if isinstance(value, Settings):
        for name, each in value:
            if not (isinstance(value, FileRef) and name == "path"):
                for place, other in nudged(each, (*key, name)):
                    yield place, value.model_copy(update={name: other})
    elif isinstance(value, dict) and value:
        for name, each in value.items():
            yield from ((place, value | {name: other}) for place, other in nudged(each, (*key, name)))
    elif isinstance(value, tuple) and value:
        yield from ((place, (*value[:-1], other)) for place, other in nudged(value[-1], key))
    elif isinstance(value, bool):
        yield key, not value
    elif isinstance(value, int | float):
        yield key, value + 1 if isinstance(value, int) else value * (1 + 1e-15) + 1e-300
    elif isinstance(value, date):
        yield key, date.fromordinal(value.toordinal() + 1)
    else:
        yield key, {"x": "x"} if value == {} else f"{value}x"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    path = write_example(tmp_path_factory.mktemp("example"), policies=5)
    return read_plan(path, {}, Problems()).config, path.parent


@pytest.mark.filterwarnings("ignore:Pydantic serializer warnings")
def test_every_setting_of_the_example_is_noticed_by_the_stages_that_read_it(example):
    config, folder = example
    assert {book.product for book in config.books.values()} == set(PRODUCTS)
    store = reuse.Reuse(cache=Cache(folder), inputs=Inputs(folder), fresh=False, progress=Progress())
    base, changes, stages = keys(config, folder), list(nudged(config)), list(IGNORED)
    assert len(changes) > 400
    for turn, (key, other) in enumerate(changes):
        idle = key in LABELS or key[0] in ("limits", "compute", "report")
        # The many keys of books and hedges take turns among the stages.
        for stage in [stages[turn % len(stages)]] if key[0] in ("books", "hedges") else stages:
            noticed = store.key(stage, other) != base[stage]
            assert noticed == (not idle and key[0] not in IGNORED[stage]), (key, stage)


def test_every_file_of_the_example_is_noticed(example):
    config, folder = example
    base, files = keys(config, folder), sorted(folder.glob("inputs/*.parquet"))
    assert len(files) >= 13
    for file in files:
        data = file.read_bytes()
        file.write_bytes(data + b" ")
        assert not set(keys(config, folder).values()) & set(base.values()), file.name
        file.write_bytes(data)
    assert keys(config, folder) == base


def test_a_change_of_code_or_library_is_noticed(example, tmp_path, monkeypatch):
    def restarted():
        environment._source_hash.cache_clear()
        reuse._environment.cache_clear()
        reuse._source.cache_clear()
        return keys(*example)["value"]

    copy = shutil.copytree(
        Path(reuse.__file__).parents[1], tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__")
    )
    with monkeypatch.context() as patch:
        patch.setattr(environment, "__file__", str(copy / "stages/environment.py"))
        found = [restarted()]
        assert restarted() == found[0]
        with (copy / "capital/regimes.py").open("a") as file:
            file.write("\n")
        found.append(restarted())
        patch.setattr(environment, "version", lambda name: "0.1")
        found.append(restarted())
        patch.setitem(PRODUCTS, "outside", replace(PRODUCTS["cash-flows"], load=nudged))
        found.append(restarted())
    restarted()
    assert len(set(found)) == 4


def test_a_damaged_cache_costs_only_time(first, again):
    entries = sorted((again.parent / "outputs/2025Q4/.cache").iterdir())
    data = [entry.read_bytes() for entry in entries]
    flipped = data[2].replace(b'"figures"', b'"fiqures"')
    for entry, damaged in zip(entries, (b"", data[1][:-30], flipped, data[4], b"x", b"PK"), strict=True):
        entry.write_bytes(damaged)
    assert published(again) == ([], first[1])
    assert published(again) == ([*STAGES, VARIANT], first[1])


def test_no_flipped_bit_gives_other_results(tmp_path):
    store, check = Cache(tmp_path), Check(name="a", value=0.1, limit=1.0, description="b")
    store.put("key", Results(figures={"x": 0.1}, tables={"t": pl.DataFrame({"x": [0.3]})}, checks=[check]))
    data = (tmp_path / "key.zip").read_bytes()
    assert store.get("key") is not None
    for place, byte in list(enumerate(data))[::7]:
        (tmp_path / "key.zip").write_bytes(data[:place] + bytes([byte ^ 1]) + data[place + 1 :])
        if found := store.get("key"):
            assert (found.figures, found.tables["t"].rows(), found.checks) == ({"x": 0.1}, [(0.3,)], [check])


@pytest.mark.parametrize("fault", ["no folder", "full disk"])
def test_an_unwritable_cache_costs_only_time(tmp_path, monkeypatch, fault):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    path, folder = write_quarter(tmp_path), tmp_path / "outputs/2025Q4/.cache"
    expected = published(path)
    shutil.rmtree(folder)
    if fault == "no folder":
        folder.write_text("a file")
    else:
        monkeypatch.setattr(cache.zipfile.ZipFile, "writestr", full)
    assert published(path) == published(path) == expected
    assert not list(folder.glob("*"))


@pytest.mark.parametrize(("limit", "amount"), [("_KEPT_ENTRIES", 2), ("_KEPT_BYTES", 250)])
def test_pruning_keeps_this_runs_entries_and_the_last_used(tmp_path, monkeypatch, limit, amount):
    monkeypatch.setattr(cache, limit, amount)
    path, folder = write_quarter(tmp_path), tmp_path / "outputs/2025Q4/.cache"
    published(path)
    own = {entry.name for entry in folder.iterdir()}
    for age, name in enumerate(("a.zip", "b.zip", "c.zip", "d.zip", "dead.part", *own)):
        if name not in own:
            (folder / name).write_bytes(b"x" * 100)
        os.utime(folder / name, (1e9 - age, 1e9 - age))
    published(path)
    assert {entry.name for entry in folder.iterdir()} == own | {"a.zip", "b.zip"}
