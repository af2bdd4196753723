"""mgcore, installed as people install it and run far from the checkout."""

import json
import os
import subprocess
import sys

import pytest

from book._tools.browser import ROOT
from book._tools.rehearse import Rehearsal


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_installed_command_calibrates(tmp_path, route, request):
    def run(*command, **options):
        return subprocess.run(
            command, cwd=tmp_path, check=True, capture_output=True, text=True, **options
        ).stdout

    github = Rehearsal(tmp_path / "github")
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", ROOT)
        package = next(tmp_path.glob("dist/*.whl"))
    else:
        request.getfixturevalue("clone")
        github.push()  # this clone may be shallow, and pip's partial clone of such a one loops
        package = f"git+{github.address}"
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", package]
    run(*install, env=github.environment("reader"))
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    code = (
        "from mgcore import widgets as w; assert '<script>' in w.crowd().html(); print(w.__file__)"
    )
    assert run(sys.executable, "-c", code, env=env).startswith(str(tmp_path))
    result = json.loads(run(tmp_path / "site/bin/mgcore", "calibrate", "--json", env=env))
    assert result["sse"] == pytest.approx(5697.07, abs=0.01)
