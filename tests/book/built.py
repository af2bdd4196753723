"""What the tests of the built site share."""

from functools import cache

import pytest
from bs4 import BeautifulSoup

from book._tools.browser import pages

CHAPTERS = [name for name in pages() if "reference" not in name]


@cache
def soup(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def cases(names, *, quick):
    """A test's parameters: all are slow but the one whose name holds ``quick``."""
    assert sum(quick in str(name) for name in names) >= 1
    return [pytest.param(n, marks=[] if quick in str(n) else [pytest.mark.slow]) for n in names]
