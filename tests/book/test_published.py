"""What the workflow publishes, opened as a reader opens it: the site, the PDF, Binder and Colab.

`make rehearse` names its folder in REHEARSAL. Otherwise, as in the workflow itself, the site that
is already built goes through the job that publishes, with a remote on this disk.
"""

import io
import json
import os
import re
from pathlib import Path

import nbformat
import pypdf
import pytest
from playwright.sync_api import expect

from book._tools.browser import ROOT, SITE, serve
from book._tools.rehearse import Rehearsal, jobs
from book._tools.set_repository import get_repository
from tests.book.built import CHAPTERS, soup

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]


@pytest.fixture(scope="module")
def github(clone, request, tmp_path_factory):
    github = Rehearsal(tmp_path_factory.mktemp("github"))
    if folder := os.environ.get("REHEARSAL"):
        for name in ("remote", "gitconfig", "pages"):
            (github.folder / name).symlink_to(Path(folder, name))
        return github
    request.getfixturevalue("printed")
    github.push()
    github.upload(SITE)
    for step in jobs()["publish"]["steps"]:
        github.action("publish", step)()
    return github


def test_on_colab_a_chapter_installs_the_package_from_launch_and_runs(github):
    """Colab has a kernel and the one file. Our pins stand in for the versions that it brings."""
    github.set_up_python("colab", "3.12")
    script = """
        git -C ../remote show launch:book/01-model.ipynb > chapter.ipynb
        git -C ../remote show launch:constraints.txt > pins.txt
        export PIP_CONSTRAINT="$PWD/pins.txt" PIP_COMPILE=0 MGCORE_CACHE=off
        python -m pip install --quiet ipykernel nbclient
        jupyter execute --inplace chapter.ipynb
    """
    github.run("colab", script)
    [origin] = github.folder.glob("colab-python/lib/*/site-packages/mgcore-*/direct_url.json")
    installed = json.loads(origin.read_text())
    assert installed["url"] == github.address
    assert installed["vcs_info"]["requested_revision"] == "launch"
    cells = nbformat.read(github.folder / "colab/chapter.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert not [o for o in outputs if o.get("name") == "stderr"]
    shown = {kind for output in outputs for kind in output.get("data", {})}
    assert {"image/png", "application/vnd.jupyter.widget-view+json"} <= shown
    assert "does not hold" not in str(outputs)


def test_the_site_opens_below_the_name_of_the_repository_with_its_pdf(github, page):
    missing = []
    page.on("requestfailed", lambda request: missing.append(request.url))
    page.on("response", lambda response: response.status >= 400 and missing.append(response.url))
    with serve(github.site.parent) as host:
        home = f"{host}/{github.site.name}"
        page.goto(f"{home}/", wait_until="commit")
        page.wait_for_url(f"{home}/book/intro.html")
        expect(page.locator("[data-live-game]")).to_have_attribute("data-settled", "true")
        page.wait_for_load_state("networkidle")
        assert not [url for url in missing if url != f"{host}/favicon.ico"]
        book = pypdf.PdfReader(io.BytesIO(page.request.get(f"{home}/book.pdf").body()))
    assert len(book.pages) > 100 and "Minority Game" in book.pages[0].extract_text()


def test_each_launch_button_leads_to_its_chapter_on_launch(github):
    if not (get_repository(ROOT) or os.environ.get("REHEARSAL")):
        pytest.skip("a site with no address has no launch buttons: `make rehearse` sets one")
    for name in CHAPTERS:
        links = [a["href"] for a in soup(github.site / f"{name}.html").select("a[href]")]
        assert {link for link in links if re.match(r"https://(mybinder|colab)\.", link)} == {
            f"https://mybinder.org/v2/gh/{github.repository}/launch?urlpath=lab/tree/{name}.ipynb",
            f"https://colab.research.google.com/github/{github.repository}/blob/launch/{name}.ipynb",
        }
        github.run("remote", f"git grep --quiet -F {github.address}@launch launch -- {name}.ipynb")


def test_binder_builds_launch_and_runs_a_chapter(github):
    """Binder brings a kernel. Of the chapters one stays, which needs `arch` as well as mgcore."""
    github.run("binder", f"git clone --quiet --branch launch {github.address} .")
    runtime = (github.folder / "binder/.binder/runtime.txt").read_text()
    github.set_up_python("binder", runtime.strip().removeprefix("python-"))
    script = """
        export PIP_COMPILE=0 MGCORE_CACHE="$PWD/../binder-cache"
        python -m pip install --quiet ipykernel -r .binder/requirements.txt
        find book -maxdepth 1 -name '*.ipynb' ! -name '07-*' -delete
        .binder/postBuild
    """
    assert "Ran 07-" in github.run("binder", script)
    assert list(github.folder.glob("binder-cache/*.mgcore"))
