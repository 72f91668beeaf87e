"""The quarter-end pipeline. `run` is the entry point from Python."""

from .audit.comparing import Comparison, compare
from .audit.rendering import report
from .audit.verifying import Verification, verify
from .common.errors import InputError
from .run import Run, check, run

__all__ = ["Comparison", "InputError", "Run", "Verification", "check", "compare", "report", "run", "verify"]
