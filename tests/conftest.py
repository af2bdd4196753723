import os
import signal

import pytest
from hypothesis import settings

import mgcore as mg

# Tests compute everything. Only the chapters in JupyterLab share the cache that the build filled.
os.environ.setdefault("BOOK_CACHE", os.environ.get("MGCORE_CACHE", ""))
os.environ["MGCORE_CACHE"] = "off"

# A job in the background ignores Ctrl-C, and a test that presses it would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("quick", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def curve():
    return mg.minority_curve(P=64, gamma=1.0, seed=0)
