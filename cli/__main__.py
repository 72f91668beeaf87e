"""`python -m psp.cli` is `psp`."""

from .main import main

main()
