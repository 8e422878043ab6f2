import shutil

import pytest

from tests.promises.release import RELEASE, STORED


@pytest.fixture
def lab(cli):
    """The command, in a folder with a lab's own files and all that the release stored there."""
    for folder in (RELEASE / "lab", STORED):
        shutil.copytree(folder, ".", dirs_exist_ok=True)
    return cli
