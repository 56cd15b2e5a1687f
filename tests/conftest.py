import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_recordings():
    """The folder of public recordings."""
    if not os.environ.get("BCI_RECORDINGS"):
        pytest.skip("BCI_RECORDINGS is not set")
    return Path(os.environ["BCI_RECORDINGS"])
