import operator
import pkgutil
import re
import shutil
import tomllib
from importlib import import_module
from itertools import chain, pairwise
from types import SimpleNamespace

import nbformat
import pytest
import yaml
from IPython.core.inputtransformer2 import TransformerManager
from packaging.requirements import Requirement

import mgcore as mg
from book._tools.browser import ROOT
from book._tools.execute import fingerprint
from book._tools.notebooks import derived
from book._tools.set_repository import get_repository, install_from, set_repository
from mgcore._support import kernel

NOTEBOOKS = sorted(ROOT.glob("book/*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_chapter_is_plain_markdown_with_no_outputs_and_links_to_no_local_file_but_notebooks(path):
    for cell in nbformat.read(path, 4).cells:
        assert not cell.get("outputs")
        if cell.cell_type == "markdown":
            assert not re.search(r"```\{|:::|\{\w+\}`", cell.source)
            for link in re.findall(r"\]\((?!https)(.*?)\)", cell.source):
                assert link.endswith(".ipynb") and (path.parent / link).exists()


def test_what_follows_from_the_sources_is_up_to_date():
    """If not, run `make notebooks`."""
    for path, notebook in derived(install_from(get_repository(ROOT))).items():
        assert nbformat.read(path, 4) == notebook, path


def test_the_start_page_links_to_every_chapter():
    text = (ROOT / "book/intro.ipynb").read_text(encoding="utf-8")
    assert not [
        path for path in NOTEBOOKS if f"]({path.name})" not in text and path.stem != "intro"
    ]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_hints_solutions_and_hidden_code_are_folded_for_colab(path):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        secret = bool(re.fullmatch(r"#+ (Hint|Solution)", cell.source.strip()))
        assert (cell.metadata.get("id") in notebook.metadata.colab.collapsed_sections) == secret
        hidden = cell.metadata.get("jupyter", {}).get("source_hidden", False)
        assert (cell.metadata.get("cellView") == "form") == hidden


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_set_up_is_folded_and_every_cell_in_view_is_short(path):
    first, *cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert first.metadata.jupyter.source_hidden and first.source.count("\n") < 15
    assert all(cell.source.count("\n") < 20 for cell in cells if not cell.metadata.get("tags"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_chapter_opens_by_saying_to_run_all_cells(path):
    first = nbformat.read(path, 4).cells[0]
    assert "Run all cells" in first.source and first.metadata.tags == ["remove-cell"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_caption_stands_right_under_its_figure(path):
    cells = nbformat.read(path, 4).cells
    for cell, following in pairwise(cells):
        figure = "image" in cell.metadata.get("mystnb", {})
        assert figure == following.source.startswith("**Figure"), following.source[:60]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_hints_and_solutions_are_folded_for_jupyterlab(path):
    """JupyterLab folds the cells between two headings, but no part of a cell that holds one."""
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"]
    headings = [""]
    for cell in cells:
        found = re.findall(r"^#+ (.+)", cell.source, re.MULTILINE)
        if found and headings[-1] in ("Hint", "Solution"):
            assert cell.source.startswith("#"), f"this stays in view: {cell.source[:60]}"
        headings += found
        folds = bool(re.search(r"^#+ (Hint|Solution)$", cell.source, re.MULTILINE))
        assert cell.metadata.get("jp-MarkdownHeadingCollapsed", False) == folds, cell.source[:60]
        assert not folds or len(cell.source.strip().splitlines()) == 1
        assert not re.search(r"<details[^>]* open", cell.source)
    # Run All ends on the last cell, and unfolds the section that holds it.
    assert headings[-1] not in ("Hint", "Solution")


def test_the_equations_page_covers_the_paper_and_names_real_code():
    # The site's build fails if a tag on this page has no twin in chapters 1 to 4.
    text = (ROOT / "book/reference/equations.md").read_text(encoding="utf-8")
    assert re.findall(r"\*Paper, eq\. (\d+)\*", text) == [str(n) for n in range(1, 20)]
    assert re.findall(r"\*Paper, Prop\. ([\d.]+)\*", text) == ["3.1", "4.1", "4.2"]
    rows = [line for line in text.splitlines() if line.startswith("| *Paper")]
    files = pkgutil.walk_packages([str(ROOT / "mgcore/paper")], "mgcore.paper.")
    modules = [mg, kernel, *(import_module(file.name) for file in files)]
    for name in re.findall(r"`(.+?)`", " ".join(rows)):
        homes = [module for module in modules if hasattr(module, name.split(".")[0])]
        assert homes and operator.attrgetter(name)(homes[0]).__doc__, name


@pytest.mark.parametrize(
    ("file", "rerun"),
    [
        ("paper/price.py", {"mg.nu", "mg.read_quotes"}),
        ("widgets/explorable.css", {"mg.nu", "mg.read_quotes"}),
        ("market/dax.py", {"mg.nu", "mg.read_quotes"}),
        ("market/cells.py", {"mg.read_quotes"}),
        ("__pycache__/sweep.pyc", set()),
    ],
)
def test_a_change_in_the_package_reruns_the_chapters_that_it_can_reach(tmp_path, file, rerun):
    def stamp(code, prose):
        cells = [nbformat.v4.new_code_cell(code), nbformat.v4.new_markdown_cell(prose)]
        return fingerprint(nbformat.v4.new_notebook(cells=cells), tmp_path)

    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("x = 1")
    before = {code: stamp(code, "Some prose.") for code in ("mg.nu", "mg.read_quotes")}
    (tmp_path / file).write_text("x = 2")
    assert {code for code in before if stamp(code, "Other prose.") != before[code]} == rerun


def test_the_lock_pins_every_requirement_and_names_no_index():
    text = (ROOT / "constraints.txt").read_text(encoding="utf-8")
    pins = [Requirement(line) for line in text.splitlines() if not line.startswith("#")]
    assert "://" not in text and all(str(pin.specifier).startswith("==") for pin in pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = chain(project["dependencies"], *project["optional-dependencies"].values())
    for need in (need for need in map(Requirement, wanted) if need.name != "mgcore"):
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == need.name.lower()]
        assert versions and all(version in need.specifier for version in versions), need


def test_one_address_reaches_the_settings_and_every_first_cell(tmp_path, monkeypatch):
    (tmp_path / "book").mkdir()
    for path in [ROOT / "_config.yml", *NOTEBOOKS]:
        shutil.copy(path, tmp_path / path.relative_to(ROOT))
    url, commands = "https://github.com/owner/name", []
    set_repository(tmp_path, url + ".git")
    assert yaml.safe_load((tmp_path / "_config.yml").read_text())["repository"]["url"] == url
    assert get_repository(tmp_path) == url
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    shell = SimpleNamespace(run_line_magic=lambda _, line: commands.append(line.format(**names)))
    for path in tmp_path.glob("book/*.ipynb"):
        first = next(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")
        names = {"get_ipython": lambda: shell}
        exec(TransformerManager().transform_cell(first.removesuffix("widgets.set_up()")), names)
        assert ("arch" in commands[-1].split()) == ("from arch" in path.read_text("utf-8")), path
    assert [command.split()[2] for command in commands] == [f"git+{url}@launch"] * len(NOTEBOOKS)
    with pytest.raises(ValueError, match="expected an address"):
        set_repository(tmp_path, 'https://github.com/a/b"; import os')
