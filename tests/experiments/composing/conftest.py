"""Compose configs without running them."""

import pytest
import yaml


@pytest.fixture
def shown(cli):
    """The resolved config of each job."""
    return lambda *words: list(yaml.safe_load_all(cli("run", "--show", *words).out))
