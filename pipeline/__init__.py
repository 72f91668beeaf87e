"""The quarter-end pipeline. `run` is the entry point from Python."""

from .common.errors import InputError
from .run import Run, check, run

__all__ = ["InputError", "Run", "check", "run"]
