import pytest

import mgcore as mg


@pytest.fixture(scope="session")
def small_curve():
    return mg.minority_curve(P=16, samples=8)
