import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs and right answers."""
    folder = os.environ.get("SIM_TEST_DATA")
    if not folder:
        pytest.skip("SIM_TEST_DATA is not set")
    return Path(folder).resolve()
