import os
import time

import pytest

from forceid.hosting import browser, settings
from forceid.hosting.store import store


@pytest.fixture
def configure(monkeypatch, tmp_path):
    """Gives this process fresh settings and an empty store on disk."""

    def apply(**values):
        for name, value in {"data_dir": tmp_path, **values}.items():
            monkeypatch.setenv(f"FORCEID_{name.upper()}", str(value))
        settings.cache_clear()
        store.cache_clear()

    for name in [name for name in os.environ if name.startswith("FORCEID_")]:
        monkeypatch.delenv(name)
    apply()
    token = browser.current.set("")
    yield apply
    browser.current.reset(token)
    settings.cache_clear()
    store.cache_clear()


@pytest.fixture
def clock(monkeypatch):
    """`clock(seconds)` moves the store's time on."""
    real, offset = time.time, [0.0]
    monkeypatch.setattr(time, "time", lambda: real() + offset[0])
    return lambda seconds: offset.__setitem__(0, offset[0] + seconds)
