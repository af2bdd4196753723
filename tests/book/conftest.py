import os

import pytest
from playwright.sync_api import expect

from book._tools import browser as tools
from tests.book import jupyterlab

expect.set_options(timeout=30_000)  # on a busy machine, five seconds prove nothing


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
def printed(site):
    """The PDF that `make pdf` has made of the site as it is now."""
    path, built = tools.SITE / "book.pdf", (tools.SITE / "book/intro.html").stat().st_mtime
    if not path.exists() or path.stat().st_mtime < built:
        unavailable("the PDF is missing, or older than the site: run `make pdf`")
    return path


@pytest.fixture(scope="package")
def clone():
    """For a test that needs to know which files git tracks."""
    if not (tools.ROOT / ".git").exists():
        pytest.skip("this copy of the book is not a git clone")


@pytest.fixture(scope="package")
def lab(browser, tmp_path_factory):
    with jupyterlab.serve(tmp_path_factory.mktemp("lab")) as served:
        yield served


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 1280, "height": 900}, has_touch=True) as context:
        context.set_default_timeout(120_000)
        yield context.new_page()
