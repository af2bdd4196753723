import os

import pytest

from book._tools import browser as tools
from tests.book import jupyterlab


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="package")
def browser():
    if tools.find_browser() is None:
        unavailable(tools.NO_BROWSER)
    with tools.launch() as launched:
        yield launched


@pytest.fixture(scope="package")
def site():
    if not (tools.SITE / "index.html").exists():
        unavailable("the site is not built: run `make book`")
    with tools.serve() as url:
        yield url


@pytest.fixture(scope="package")
def lab(browser, tmp_path_factory):
    with jupyterlab.serve(tmp_path_factory.mktemp("lab")) as served:
        yield served


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 1280, "height": 900}, has_touch=True) as context:
        yield context.new_page()
