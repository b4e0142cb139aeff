from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """The public records, which the project does not ship."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data is not at ../shared/data")
    return folder
