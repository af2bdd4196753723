import os
import signal

import pytest
from hypothesis import settings

import mgcore as mg

# Tests compute everything, unless they ask for the cache that the book's build has filled.
os.environ.setdefault("BOOK_CACHE", os.environ.get("MGCORE_CACHE", ""))
os.environ["MGCORE_CACHE"] = "off"

# A job in the background ignores Ctrl-C, and a test that presses it would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("quick", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def curve():
    """The book's default curve. The cache holds it only if this very code has computed it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MGCORE_CACHE", os.environ["BOOK_CACHE"])
        return mg.minority_curve(P=64, gamma=1.0, seed=0)


@pytest.fixture
def book_cache(monkeypatch):
    """For a test that needs the book's simulations, and is not about them."""
    monkeypatch.setenv("MGCORE_CACHE", os.environ["BOOK_CACHE"])
