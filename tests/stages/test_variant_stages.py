"""Which variants repeat the value at risk and the hedges."""

import pytest

from psp.pipeline import run
from tests.quarters import ASSETS, MODEL, refusal, row, write_quarter

QUARTER = """
[risk]
outer = 16
[hedges.plain]
strategy = "swaps"
[variants.same]
run.seed = 1
[variants.level]
risk.confidence = 0.9
[variants.hedged]
hedges.plain.strategy = "zero-swaps"
"""


@pytest.mark.parametrize(("repeat", "expected"), [(True, ["same", "level", "hedged"]), (False, ["level"])])
def test_a_variant_repeats_only_what_it_is_asked_to(tmp_path, repeat, expected):
    summary, tables = run(write_quarter(tmp_path, MODEL + ASSETS + QUARTER), {"risk.variants": repeat})
    assert tables["variants"].drop_nulls("value_at_risk")["variant"].to_list() == expected
    assert row(tables["variants"], variant="same")["value_at_risk"] == (
        summary["value_at_risk"] if repeat else None
    )
    assert tables["variant_hedges"].select("variant", "strategy").rows() == [("hedged", "zero-swaps")]
    assert set(tables["variant_hedge_effectiveness"]["variant"]) == {"hedged"}


def test_a_tail_hedge_is_not_fitted_without_its_scenarios(tmp_path):
    tail = {
        "variants.hedged.hedges.plain": {"strategy": "optimal", "objective": "tail"},
        "risk.variants": False,
    }
    message = refusal(write_quarter(tmp_path, MODEL + ASSETS + QUARTER), tail)
    assert "hedges.plain (in variants.hedged): is fitted on the value at risk's scenarios" in message


def test_a_variant_cannot_name_a_scheduler(tmp_path):
    path = write_quarter(tmp_path, '[variants.far]\ncompute.scheduler = "tcp://127.0.0.1:8786"\n')
    assert "compute.scheduler (in variants.far): holds for the whole run" in refusal(path)
