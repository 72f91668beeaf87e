import os
from pathlib import Path

import pytest
from hypothesis import settings

# As in a run. Tests run side by side, and idle BLAS threads would spin on each other's cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("PSP_REFERENCE_DATA")
    if not folder:
        pytest.skip("PSP_REFERENCE_DATA is unset, so the publishers' files are not at hand")
    return Path(folder)
