"""A hedged annuity fund over the years (ATP, 2016)."""

from ..common.results import Results
from .desk import Desk
from .settings import LongRunSettings
from .target import Target


def long_run(target: Target, desk: Desk, settings: LongRunSettings, seed: int) -> Results:
    raise NotImplementedError
