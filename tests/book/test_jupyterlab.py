"""Every chapter, alone in an empty folder, in a real JupyterLab.

The site's build has run every cell already, and stops at an error, a warning or a failed finding.
So only the cells run here that do something else in Jupyter, with those that they depend on.
"""

import ast
import re
import time
from functools import partial

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from playwright.sync_api import expect

from book._tools.browser import ROOT
from tests.book.built import cases

NOTEBOOKS = sorted(ROOT.glob("book/*.ipynb"))
HIDDEN = """jupyterapp.shell.currentWidget.content.widgets.flatMap(
  (cell, position) => cell.node.checkVisibility() ? [] : [position])"""


def names_in(source):
    """The names that a cell sets or changes, and those that it reads."""
    nodes = list(ast.walk(ast.parse(TransformerManager().transform_cell(source))))
    read = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
    stored = [n for n in nodes if isinstance(getattr(n, "ctx", None), ast.Store)]
    written = {ast.unparse(n).split("[")[0].split(".")[0] for n in stored}
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.alias):
            written.add(getattr(node, "asname", None) or node.name)
        elif isinstance(node, ast.Attribute) and node.attr in ("append", "update"):
            written.add(ast.unparse(node.value))
    loops = [n.target for n in nodes if isinstance(n, ast.For | ast.comprehension)]
    own = {n.id for target in loops for n in ast.walk(target) if isinstance(n, ast.Name)}
    return written, read - own - {n.arg for n in nodes if isinstance(n, ast.arg)}


def with_only_live_cells(path):
    notebook, needed = nbformat.read(path, 4), set()
    for cell in [cell for cell in notebook.cells if cell.cell_type == "code"][::-1]:
        written, read = names_in(cell.source)
        if re.search(r"widgets\.\w+\(|Explorable\(", cell.source) or written & needed:
            needed |= read
        else:
            cell.source = "pass"
    return notebook


@pytest.fixture(params=cases(NOTEBOOKS, quick="b-options"), ids=lambda path: path.stem)
def path(request, page, lab, tmp_path):
    """A chapter, open in JupyterLab."""
    nbformat.write(with_only_live_cells(request.param), tmp_path / request.param.name)
    with lab.open(page, tmp_path / request.param.name):
        yield request.param


def secret_cells(path):
    """The positions of the cells that stand under a heading "Hint" or "Solution"."""
    found, inside = [], False
    for position, cell in enumerate(nbformat.read(path, 4).cells):
        if cell.cell_type == "markdown" and re.match("#+ ", cell.source):
            inside = cell.source.split()[1] in ("Hint", "Solution")
        elif inside:
            found.append(position)
    return found


def wait_until(page, holds):
    deadline = time.monotonic() + 60
    while not holds() and time.monotonic() < deadline:
        page.wait_for_timeout(300)


def assert_redraws(explorable, move):
    picture = explorable.locator(".mg-explorable:has(.panels)")
    before = picture.inner_html()
    move()
    wait_until(explorable.page, lambda: picture.inner_html() != before)
    assert picture.inner_html() != before


def assert_folded(page, positions):
    """Exactly these cells are hidden, and no answer stands open."""
    wait_until(page, lambda: page.evaluate(HIDDEN) == positions)
    assert page.evaluate(HIDDEN) == positions
    assert page.locator(".jp-RenderedMarkdown details[open]").count() == 0


def test_chapter_runs_with_its_solutions_folded_and_its_controls_redraw(page, lab, path):
    notice = page.locator("strong", has_text="Run all cells first")
    expect(notice).to_be_in_viewport(timeout=30_000)
    hidden = secret_cells(path)
    assert_folded(page, hidden)
    code = lab.run_all(page)
    outputs = [output for cell in code for output in cell["outputs"]]
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
    assert all(cell["execution_count"] for cell in code)

    assert_folded(page, hidden)
    answers = page.locator(".jp-RenderedMarkdown details:has(> summary:text-is('Answer'))")
    assert answers.count() == path.read_text(encoding="utf-8").count("<summary>Answer<")
    for answer in answers.all()[:1]:
        expect(answer.locator("p").first).to_be_hidden()
        answer.locator("summary").click()
        expect(answer.locator("p").first).to_be_visible()
        answer.locator("summary").click()
    if hidden:
        page.evaluate(f"jupyterapp.shell.currentWidget.content.scrollToItem({hidden[0] - 1})")
        page.locator(".jp-showHiddenCellsButton:visible").first.click(timeout=30_000)
        past_the_hint = [at for k, at in enumerate(hidden) if at > hidden[0] + k]
        assert_folded(page, past_the_hint)

    explorables = page.locator(".jp-OutputArea-output:has(.mg-step)")
    if path.stem == "intro":
        market = page.locator("[data-live-game]")
        market.get_by_role("button", name="A crowd").click()
        market.locator("input").press("ArrowLeft")
        expect(market).to_have_attribute("data-alpha", str(64 / 641))
        expect(market).to_have_attribute("data-settled", "true", timeout=30_000)
    elif "mg-explorable" in str(outputs):
        expect(explorables.first).to_be_attached(timeout=30_000)
    assert "does not hold" not in str(outputs)
    for explorable in explorables.all():
        assert_redraws(explorable, explorable.locator("button.mg-step").nth(1).click)
        for handle in explorable.locator(".noUi-handle").all()[:1]:
            at_start = float(handle.get_attribute("aria-valuenow")) == 0
            key = "ArrowRight" if at_start else "ArrowLeft"
            assert_redraws(explorable, partial(handle.press, key))
