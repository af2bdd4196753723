"""The workflow's own steps, in its order, on a copy of the book with a remote on this disk."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from book._tools.browser import ROOT

WORKFLOW = ROOT / ".github/workflows/book.yml"
SECRETS = ["BEGIN SOLUTION", "HIDDEN TESTS", "Model answer"]


def commands(job):
    steps = yaml.safe_load(WORKFLOW.read_text(encoding="utf-8"))["jobs"][job]["steps"]
    return [step["run"] for step in steps if "run" in step]


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this copy of the book is not a git clone")
@pytest.mark.parametrize("name", ["a/b", "owner/eighteen-ish", "o" * 39 + "/" + "n" * 60])
def test_the_workflow_passes_the_lint_and_publishes_no_solution(tmp_path, name):
    def run(script, folder=tmp_path / "clone"):
        done = subprocess.run(
            ["bash", "-e", "-c", script], cwd=folder, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    env = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    env |= {"GITHUB_SERVER_URL": "https://github.com", "GITHUB_REPOSITORY": name}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    for file in run("git ls-files", ROOT).splitlines():
        (tmp_path / "clone" / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, tmp_path / "clone" / file)
    run("git init -q -b main; git init -q --bare ../remote; git remote add origin ../remote")
    run("git add .; git -c user.name=a -c user.email=a@example.org commit -qm start")

    fill_in, checks, _ = commands("test")
    assert checks == "bash .ci/run"  # of which only the lint reads the address
    run(f"{fill_in}; ruff check .; ruff format --check .; git checkout -q .")
    run(*commands("publish"))

    run("git clone -q -b launch remote launched", tmp_path)
    launched = tmp_path / "launched"
    assert run("git rev-list --count HEAD", launched).strip() == "1"
    files = run("git ls-files", launched).splitlines()
    texts = {file: (launched / file).read_text("utf-8", "replace") for file in files}
    notebooks = {file: text for file, text in texts.items() if file.endswith(".ipynb")}
    assert len(notebooks) == len(list(ROOT.glob("book/*.ipynb"))) + 5
    for text in notebooks.values():
        assert f"github.com/{name}@launch" in text and not any(s in text for s in SECRETS)
    assert not [file for file in files if "coursework" in file]
    run("python -c 'import book._tools.execute'", launched)  # which Binder's postBuild runs
