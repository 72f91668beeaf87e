"""Van Rooyen's million paths against the NumPy reference of the tests, and a book on many markets."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from psp.pipeline.common.arrays import Floats
from psp.pipeline.common.parallel import ordered_map
from psp.pipeline.example.smoothed import policies
from psp.pipeline.products.smoothed.kernel import Noise, project
from psp.pipeline.products.smoothed.projection import NO_STEPS
from psp.pipeline.products.smoothed.rules import accrual

from .harness import Row, Side, check_same, duration, race, require

PATHS, POLICIES, MARKETS = 1_000_000, 1_000_000, 1_000
# The reference takes this many blocks of scenarios at a time, so that its arrays stay in the cache.
REFERENCE_BLOCKS = 16


def paper(cases: Any) -> Iterator[Row]:
    """Both sides get the same scenarios ready-made, and return each path's guaranteed liability."""
    reference, cores = require("tests.reference.smoothed"), os.cpu_count() or 1
    simulation = cases.scenarios(rates=0.0, paths=PATHS, threads=cores)
    book = cases.load(cases.ONE, a=-3.8, b=4.0, guarantee_rate=0.02, participation=0.46)
    book = book.appraise(cases.FLAT, replace(simulation, paths=1000)).settled
    projection, rule = book.projection(simulation), accrual(book.settings, 0.46)
    opening, drifts = book.opening([cases.FLAT], simulation), projection.drifts([cases.FLAT])
    blocks, cash = list(projection.map(lambda block: block.noise)), np.full(40, np.exp(0.06 / 4))
    equity = [
        np.hstack([noise.excess for noise in blocks[start : start + REFERENCE_BLOCKS]]) * cash[:, None]
        for start in range(0, len(blocks), REFERENCE_BLOCKS)
    ]

    joined, growth = [block.noise for block in projection.blocks_to_keep()], np.exp(0.6)

    def share(part: list[Noise]) -> Floats:
        totals = (project(rule, book.cells.shares, opening, drifts, n, 1.0, True, NO_STEPS) for n in part)
        # A new array, not a view: a run drops each block's other totals too.
        return np.hstack([each[0, 0] * growth for each in totals])

    def ours(noise: list[Noise], threads: int) -> Floats:
        size = -(-len(noise) // threads)
        parts = [noise[start : start + size] for start in range(0, len(noise), size)]
        return np.hstack(list(ordered_map(share, parts, threads)))

    def theirs() -> Floats:
        return np.hstack([reference.project(book.settings, 0.46, 100.0, 100.0, e, cash)[0] for e in equity])

    expected = theirs()
    check_same("each path's payment", ours(blocks, cores), expected, tolerance=1e-7)
    # Joining changes the order of the paths.
    check_same("the same on joined blocks", np.sort(ours(joined, cores)), np.sort(expected), tolerance=1e-7)
    for case, noise, threads, target in (
        ("on all cores", joined, cores, 5),
        ("on one thread", joined, 1, None),
        ("on all cores, blocks not joined", blocks, cores, 5),
    ):
        sides = Side(run=partial(ours, noise, threads)), Side(run=theirs)
        yield race(f"smoothed, a million paths, kernel {case}", *sides, target=target, rounds=5, warm=True)
    seconds = Side(run=partial(book.value, [cases.FLAT], simulation)).seconds()
    yield Row(case="smoothed, the same with its scenarios", ours=duration(seconds), value=seconds, unit="s")


def many_markets(cases: Any) -> Row:
    simulation = cases.scenarios(paths=5000, threads=os.cpu_count())
    book = cases.load(policies(POLICIES).to_dict(), guarantee_rate=0.01)
    book = book.appraise(cases.MARKET, simulation).settled
    markets = [replace(cases.MARKET, equity_level=level) for level in np.linspace(0.5, 1.5, MARKETS)]
    seconds = Side(run=partial(book.value, markets, simulation)).seconds()
    case = f"smoothed, a million policies on {MARKETS:,} markets of 5,000 paths"
    return Row(case=case, ours=duration(seconds), value=seconds, unit="s")


def run() -> Iterator[Row]:
    cases = require("tests.products.test_smoothed")
    with threadpool_limits(1):
        yield from paper(cases)
        yield many_markets(cases)
