"""A variant that shares the base run's books must load just what it would load alone."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from psp.pipeline.common.errors import Problems
from psp.pipeline.common.results import Results
from psp.pipeline.common.shared import Shared
from psp.pipeline.config.plan import read_plan
from psp.pipeline.example.writing import write_example
from psp.pipeline.stages.load import load


def test_only_the_first_result_is_kept_and_none_is_pickled():
    shared = Shared()
    first = shared.get("a", 1, object)
    assert shared.get("a", 2, object) is not shared.get("a", 2, object)
    assert shared.get("a", 1, object) is first
    assert pickle.loads(pickle.dumps(shared)).get("a", 1, lambda: "afresh") == "afresh"


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    path = write_example(tmp_path_factory.mktemp("example"), policies=20)
    inputs = read_plan(path, {}, Problems()).inputs

    def loaded(overrides):
        found = load(read_plan(path, overrides, Problems()).config, inputs, Results()).books
        return found["annuities"].book, found["paid_up"].book.portfolio

    loaded({})
    return loaded


@pytest.mark.parametrize(
    ("overrides", "shared"),
    [
        ({"run.regime": "2027"}, (True, True)),
        ({"books.paid_up.equity_weight": 0.3}, (True, True)),
        ({"books.paid_up.max_cohorts": 5}, (True, False)),
        ({"books.paid_up.retirement_age": 68}, (True, False)),
        ({"books.annuities.payments": "annual"}, (False, True)),
        ({"mortality.pensioners.scale": 0.9}, (False, False)),
        ({"run.valuation_date": "2026-03-31"}, (False, False)),
    ],
)
def test_a_book_is_loaded_again_only_if_it_changes(books, overrides, shared):
    assert tuple(own is base for own, base in zip(books(overrides), books({}), strict=True)) == shared


def test_a_copy_with_another_mortality_has_its_own_survivors(books):
    book, _ = books({})
    doubled = replace(book, mortality=book.mortality.shocked(2.0))
    # Twice the intensity squares the probability of survival.
    np.testing.assert_allclose(doubled.survivors.alive, book.survivors.alive**2, atol=1e-14)
    assert replace(book).survivors is book.survivors
