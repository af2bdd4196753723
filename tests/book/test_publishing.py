"""The workflow's quick steps, on a remote on this disk, and the rehearsal's own power to fail."""

import shlex
import sys

import pytest
import yaml

from book._tools import rehearse
from book._tools.browser import ROOT, serve
from book._tools.rehearse import WORKFLOW, Rehearsal, RehearsalError, StepError, jobs, runs_here

SECRETS = ["BEGIN SOLUTION", "HIDDEN TESTS", "Model answer"]
PYTHON = shlex.quote(sys.executable)
# An address of another length can move a line of a notebook over the formatter's limit.
NAMES = ["a/b", "o" * 39 + "/" + "n" * 60]


@pytest.mark.parametrize(
    "name", ["owner/eighteen-ish", *(pytest.param(name, marks=pytest.mark.slow) for name in NAMES)]
)
def test_the_workflow_passes_the_lint_and_publishes_no_solution(clone, tmp_path, name):
    github = Rehearsal(tmp_path, f"https://github.com/{name}")
    github.push()
    checkout, _, fill_in, checks, *_ = jobs()["test"]["steps"]
    assert checks["run"] == "bash .ci/run"  # of which these parts read the address, with no build
    for step in (checkout, fill_in):
        github.action("test", step)()
    github.run("test", 'test "$(git rev-parse --is-shallow-repository)" = true')
    github.run("test", f"{PYTHON} -m ruff check .; {PYTHON} -m ruff format --check .")
    github.run(
        "test", f"{PYTHON} -m pytest -q tests/book/test_sources.py -k 'up_to_date or address'"
    )

    for step in jobs()["publish"]["steps"][:-1]:  # the last one deploys the site
        github.action("publish", step)()
    github.run("launched", f"git clone --quiet --branch launch {github.address} .")
    github.run("launched", 'test "$(git rev-list --count HEAD)" = 1; git ls-files > ../files')
    files = (tmp_path / "files").read_text().splitlines()
    notebooks = [tmp_path / "launched" / file for file in files if file.endswith(".ipynb")]
    assert len(notebooks) == len(list(ROOT.glob("book/*.ipynb"))) + 5
    for text in (path.read_text(encoding="utf-8") for path in notebooks):
        assert f"github.com/{name}@launch" in text and not any(s in text for s in SECRETS)
    assert not [file for file in files if "coursework" in file or file.startswith(".github")]


def test_the_rehearsal_knows_every_step_and_none_starts_another_rehearsal(tmp_path):
    here = {name: job for name, job in jobs().items() if runs_here(job)}
    assert list(here) == ["test", "publish"]
    for name, job in here.items():
        for step in job["steps"]:
            assert callable(Rehearsal(tmp_path).action(name, step))
            assert "rehearse" not in step.get("run", "")


def test_any_branch_or_a_hand_starts_the_workflow_and_only_the_default_branch_publishes():
    events = yaml.load(WORKFLOW.read_text(encoding="utf-8"), yaml.BaseLoader)["on"]
    assert events["push"] == {"branches": ["**"]} and "workflow_dispatch" in events
    assert "default_branch" in jobs()["publish"]["if"] and jobs()["publish"]["needs"] == "test"


def rehearse_job(job, tmp_path, monkeypatch):
    monkeypatch.setattr(rehearse, "jobs", lambda: {"job": {"runs-on": "ubuntu-latest"} | job})
    monkeypatch.setattr(rehearse, "_open_what_was_published", lambda _: None)
    monkeypatch.setattr(Rehearsal, "push", lambda _: None)
    return rehearse.rehearse(Rehearsal(tmp_path))


def test_a_failed_step_shows_its_last_words_and_the_later_ones_run(tmp_path, monkeypatch, capsys):
    steps = [{"name": "First", "run": "echo cause >&2; false; touch a"}, {"run": "touch b"}]
    assert not rehearse_job({"steps": steps}, tmp_path, monkeypatch)
    assert [path.name for path in (tmp_path / "job").iterdir()] == ["b"]
    printed = capsys.readouterr().out
    assert "| cause" in printed and printed.endswith("failed:\n  job: First\n")
    assert rehearse_job({"steps": steps[1:]}, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("settings", "step"),
    [
        ({}, {"uses": "actions/cache@v4"}),
        ({}, {"uses": "actions/checkout@v7", "with": {"fetch-depth": 0}}),
        ({}, {"run": "true", "if": "always()"}),
        ({}, {"run": "echo ${{ github.sha }}"}),
        ({"env": {"A": "1"}}, {"run": "true"}),
        ({"if": "github.ref_name == 'main'"}, {"run": "true"}),
    ],
)
def test_what_is_unknown_is_refused_before_any_step_runs(settings, step, tmp_path, monkeypatch):
    with pytest.raises(RehearsalError, match="does not know"):
        rehearse_job(settings | {"steps": [{"run": "touch ran"}, step]}, tmp_path, monkeypatch)
    assert not list(tmp_path.rglob("ran"))


def test_git_in_a_rehearsal_uses_no_network(tmp_path):
    with serve(tmp_path) as url, pytest.raises(StepError, match="transport 'http' not allowed"):
        Rehearsal(tmp_path).run("job", f"LC_ALL=C git ls-remote {url}")


def test_without_the_python_that_a_step_names_ours_stands_in_and_the_rehearsal_says_so(
    tmp_path, monkeypatch, capsys
):
    scripts = []
    monkeypatch.setattr(Rehearsal, "run", lambda _, job, script: scripts.append(script))
    step = {"uses": "actions/setup-python@v7", "with": {"python-version": "3.99"}}
    assert rehearse_job({"steps": [step]}, tmp_path, monkeypatch)
    assert scripts[-1].startswith(f"{PYTHON} -m venv")
    assert "3.99 was not found" in capsys.readouterr().out
