"""Least-squares Monte Carlo: a polynomial in the drivers stands in for each simulated book."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ...common.arrays import Floats, Ints
from ...horizon import items
from ...models.outer import Points
from .measures import value_at_risk
from .proxy import Proxy, fit
from .simulation import FITTING_STREAM, Outcome, Study, Task

_GROUP = 16
# Fitting scenarios are spread wider than the real ones, so that the tail is inside them.
_WIDENING = 1.4
# In standard deviations. One point far beyond this would decide the cross-validation alone.
_FURTHEST = 4.0
# On fewer paths, a test would measure the noise of the nested values and not the fit.
_TEST_PATHS = 500
# The share of the error limit that equity's path within the year may take up in a fitted book.
_PATH_SHARE = 0.5


def least_squares(study: Study, nested: Outcome | None = None) -> Outcome:
    """Books that need the model are fitted; the rest is valued in full, or taken from `nested`."""
    names, books, points = items(study.sheet), study.simulated, study.points
    values = np.zeros((1 + len(points), len(names)))
    outcome = Outcome(method="lsmc", today=values[0], values=values[1:], discount=study.discount)

    def value_in_full(chosen: list[str], what: str) -> None:
        places = [names.index(name) for name in chosen]
        if nested:
            values[:, places] = np.vstack([nested.today, nested.values])[:, places]
        elif chosen:
            values[:, places] = study.values(what, points, chosen, today=True)

    value_in_full([name for name in names if name not in books], "exact items")
    if not books:
        return outcome
    proxies, (today, centre), paths = _fit(study)
    for book, now, level in zip(books, today, centre, strict=True):
        values[:, names.index(book)] = np.append(now, level + proxies[book](points.drivers))

    effects, more_paths = _path_effects(study)
    room = _PATH_SHARE * error_limit(study, outcome)
    unfitted = [book for book, effect in zip(books, effects, strict=True) if effect > room]
    value_in_full(unfitted, "nested scenarios")
    paths += more_paths + study.noise_paths + bool(unfitted) * len(points) * study.settings.inner
    outcome = replace(
        outcome,
        inner_error=nested.inner_error if nested else study.inner_error(outcome.losses),
        inner_paths=paths,
        proxies={book: proxy for book, proxy in proxies.items() if book not in unfitted},
        unfitted=tuple(unfitted),
    )
    levels = dict(zip(books, centre.tolist(), strict=True))
    return _tested(study, outcome, nested, levels) if outcome.proxies else outcome


def error_limit(study: Study, outcome: Outcome) -> float:
    """A share of the SCR, or of a normal loss's where the run is too small to measure the SCR."""
    settings, losses = study.settings, outcome.losses
    size = abs(value_at_risk(losses, settings.confidence))
    if not settings.reaches_quantile or settings.inner < _TEST_PATHS:
        size = max(size, float(ndtri(settings.confidence) * losses.std(ddof=1)))
    return settings.proxy_tolerance * size + 1e-9 * float(np.abs(outcome.today).sum())


def _fit(study: Study) -> tuple[dict[str, Proxy], Floats, int]:
    """Fits of the gap to the central scenario; the values today and there on all paths; the paths used.

    Each small group has inner paths of its own and takes its gaps on them, so most noise cancels.
    """
    settings, books, centre = study.settings, study.simulated, study.outer.centre()
    design = _design(study)
    tasks = [Task(points=centre, names=books, paths=settings.inner, seed=study.seed, today=True)]
    for start in range(0, len(design), _GROUP):
        points, seed = centre + design[start : start + _GROUP], study.own_seed(FITTING_STREAM, start)
        tasks.append(Task(points=points, names=books, paths=settings.fitting_paths, seed=seed))
    anchor, *groups = study.run("fitting scenarios", tasks)
    gaps = np.vstack([group[1:] - group[0] for group in groups])
    labels = np.arange(len(design)) // _GROUP
    proxies = {name: fit(design.drivers, column, labels) for name, column in zip(books, gaps.T, strict=True)}
    return proxies, anchor, sum((len(task.points) + task.today) * task.paths for task in tasks)


def _design(study: Study) -> Points:
    """The fitting scenarios, with the furthest drawn in towards the centre."""
    wide = study.outer.draw(study.settings.fitting_scenarios, study.seed, FITTING_STREAM, widening=_WIDENING)
    reach = np.abs(wide.drivers).max(axis=1, keepdims=True, initial=_FURTHEST)
    return replace(wide, drivers=wide.drivers * (_FURTHEST / reach))


def _path_effects(study: Study) -> tuple[Floats, int]:
    """Each book's standard deviation over years that end alike by other routes; and the paths used."""
    if "equity" not in study.outer.risks:
        return np.zeros(len(study.simulated)), 0
    some = study.outer.draw(_GROUP, study.seed, FITTING_STREAM)
    routes = Points(drivers=np.zeros_like(some.drivers), wiggles=some.wiggles)
    task = Task(points=routes, names=study.simulated, paths=study.settings.fitting_paths, seed=study.seed)
    (values,) = study.run("equity's path", [task])
    return values.std(axis=0, ddof=1), _GROUP * task.paths


def _tested(study: Study, outcome: Outcome, nested: Outcome | None, levels: dict[str, float]) -> Outcome:
    """With nested values in some of the real scenarios. `levels` are the books' in the central one."""
    settings, books = study.settings, tuple(outcome.proxies)
    tested = _worst_and_others(outcome.losses, settings.validation_scenarios, settings.confidence)
    points, half = study.points[tested.tolist()], len(tested) // 2
    full, places = outcome.values[tested], [items(study.sheet).index(book) for book in books]
    if settings.inner < _TEST_PATHS:
        task = Task(points=study.outer.centre() + points, names=books, paths=_TEST_PATHS, seed=study.seed)
        (values,) = study.run("testing the fit", [task])
        full[:, places] = values[1:] - values[0] + [levels[book] for book in books]
    elif nested:
        full = nested.values[tested]
    else:
        full[:, places] = study.values("testing the fit", points, books, block=half)
    # The fit's error at the tail is uncertainty too.
    bias = study.discount * float((full - outcome.values[tested])[:half].sum(axis=1).mean())
    return replace(
        outcome,
        inner_error=float(np.hypot(outcome.inner_error, bias)),
        inner_paths=outcome.inner_paths + len(tested) * max(settings.inner, _TEST_PATHS),
        tested=tested,
        nested=full,
    )


def _worst_and_others(losses: Floats, count: int, confidence: float) -> Ints:
    """Half are spread evenly over the tail, which has the quantile in its middle, and half over the rest."""
    order, half = np.argsort(-losses, kind="stable"), min(count, len(losses)) // 2
    tail = max(half, min(round(2 * len(losses) * (1.0 - confidence)), len(losses) // 2))
    worst = ((np.arange(half) + 0.5) * tail / half).astype(int)
    return order[np.append(worst, np.linspace(tail, len(order) - 1, half).astype(int))]
