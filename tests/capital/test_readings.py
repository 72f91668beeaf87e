"""The two readings of the rules that are inputs, worked by hand."""

import pytest

from psp.pipeline.capital.default import Exposure, type_1_charge
from psp.pipeline.capital.regimes import RULES_2016
from psp.pipeline.capital.requirements import Tiers, eligible


def test_unordered_pairs_count_the_cross_term_once():
    common = {"assets": (), "treatment": "cash", "value": 100, "mitigation": 0, "collateral": 0, "loss": 100}
    p, q = 0.0005, 0.0024
    found = [Exposure(counterparty=str(chance), probability=chance, **common) for chance in (p, q)]
    both, once = (type_1_charge(found, RULES_2016.default, ordered=ordered) / 3 for ordered in (True, False))
    assert both**2 - once**2 == pytest.approx(p * (1 - p) * q * (1 - q) / (1.25 * (p + q) - p * q) * 100**2)


@pytest.mark.parametrize(("demoting", "total"), [(True, 130), (False, 100)])
def test_restricted_tier_1_above_its_limit(demoting, total):
    assert eligible(Tiers(80, 50), 100, 40, RULES_2016.tiers, demoting=demoting)[0].total == pytest.approx(
        total
    )
