"""`make rehearse`: takes the workflow's steps on this machine, and opens what they published.

A bare repository and a folder stand in for GitHub and its Pages. Git is told that the book's
address means that repository, and may use no other protocol, so GitHub is never contacted.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from book._tools.browser import ROOT
from book._tools.set_repository import get_repository

WORKFLOW = ROOT / ".github/workflows/book.yml"
BRANCH = "trunk"  # not "main", on which nothing may depend
_EVENT = {"github.ref_name": BRANCH, "github.event.repository.default_branch": BRANCH}
# Settings of this shell, of make and of pytest, which a machine at GitHub would not have.
_LOCAL = ("GIT", "MAKE", "MFLAGS", "MGCORE", "BOOK", "PYTEST", "PYTHON", "VIRTUAL_ENV", "REHEARSAL")
_KNOWN_IN_STEP = {"name", "id", "run", "uses", "with"}
_LINES_SHOWN = 40

Step = dict[str, Any]


class RehearsalError(Exception):
    """The workflow asks for something that cannot be done here."""


class StepError(Exception):
    """A script has failed. The message holds its last lines."""


def jobs() -> dict[str, Any]:
    """The workflow's jobs, in its order."""
    workflow = yaml.safe_load(WORKFLOW.read_text(encoding="utf-8"))
    _refuse_settings(workflow)
    return workflow["jobs"]


def _refuse_settings(part: dict[str, Any]) -> None:
    if unknown := part.keys() & {"env", "defaults", "container", "services"}:
        raise RehearsalError(f"the rehearsal does not know the setting {min(unknown)!r}")


def runs_here(job: dict[str, Any]) -> bool:
    """Whether a push to the default branch starts the job on Linux."""
    _refuse_settings(job)
    sides = job["if"].split(" == ") if "if" in job else []
    if not _EVENT.keys() >= set(sides):
        raise RehearsalError(f"the rehearsal does not know the condition {job['if']!r}")
    return job["runs-on"].startswith("ubuntu") and len({_EVENT[side] for side in sides}) < 2


def find_python(version: str) -> str | None:
    """The path of an interpreter of this version, such as "3.12"."""
    env = os.environ | {"PYENV_VERSION": version}  # or pyenv would hide all but its chosen one
    on_the_path = [f"python{version}", "-c", "import sys; print(sys.executable)"]
    for command in (on_the_path, [sys.executable, "-m", "uv", "python", "find", version]):
        with suppress(OSError, subprocess.CalledProcessError):
            found = subprocess.run(command, env=env, check=True, capture_output=True, text=True)
            return found.stdout.strip()
    return None


@dataclass
class Rehearsal:
    """GitHub, played by a folder. In it each job has a folder and a log of its own name."""

    folder: Path
    address: str = get_repository(ROOT) or "https://github.com/some-owner/some-book"

    @property
    def repository(self) -> str:
        """OWNER/NAME."""
        return self.address.removeprefix("https://github.com/")

    @property
    def site(self) -> Path:
        """The published site. As on GitHub Pages, it stands below the repository's name."""
        return self.folder / "pages" / self.repository.split("/")[1]

    def environment(self, job: str) -> dict[str, str]:
        """The variables that the job's commands see."""
        env = {name: value for name, value in os.environ.items() if not name.startswith(_LOCAL)}
        return env | {
            "CI": "true",
            "GITHUB_ACTIONS": "true",
            "GITHUB_SERVER_URL": "https://github.com",
            "GITHUB_REPOSITORY": self.repository,
            "GIT_ALLOW_PROTOCOL": "file",
            "GIT_CONFIG_GLOBAL": str(self.folder / "gitconfig"),
            "GIT_CONFIG_NOSYSTEM": "1",
            "PATH": f"{self.folder / f'{job}-python/bin'}{os.pathsep}{env['PATH']}",
        }

    def run(self, job: str, script: str) -> str:
        """Run a script in the job's folder, with GitHub's shell, and return what it has printed."""
        place, path = self.folder / job, self.folder / f"{job}.log"
        place.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as log:
            start = log.tell()
            status = subprocess.call(
                ["bash", "-e", "-c", script],
                cwd=place,
                env=self.environment(job),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        printed = path.read_bytes()[start:].decode(errors="replace")
        if status:
            ending = printed.splitlines()[-_LINES_SHOWN:]
            raise StepError("\n".join([*ending, f"Exit status {status}. See {path}"]))
        return printed

    def push(self) -> None:
        """Put the files that git tracks, as they now are on the disk, on the default branch."""
        remote = self.folder / "remote"
        remote.mkdir(parents=True)
        tracked = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT)
        (self.folder / "tracked").write_bytes(tracked)
        redirect = f'[url "{remote.as_uri()}"]\ninsteadOf = {self.address}\n'
        (self.folder / "gitconfig").write_text(redirect, encoding="utf-8")
        script = f"""
            git init --quiet --bare --initial-branch {BRANCH}
            git config uploadpack.allowFilter true  # as at GitHub; pip asks for a partial clone
            export GIT_DIR="$PWD" GIT_WORK_TREE={shlex.quote(str(ROOT))}
            commit() {{ git -c user.name=author -c user.email= commit --quiet "$@"; }}
            commit --allow-empty --message "History, which a shallow clone lacks"
            git update-index --add --remove -z --stdin < ../tracked
            commit --message "The book"
        """
        self.run("remote", script)

    def set_up_python(self, job: str, version: str) -> None:
        """Give the job a Python with nothing but pip: of this version if there is one, else ours."""
        python = find_python(version) or sys.executable
        self.run(job, shlex.join([python, "-m", "venv", f"../{job}-python"]))

    def upload(self, site: Path) -> None:
        """Keep a site for the job that deploys it. GitHub leaves hidden files out."""
        shutil.copytree(site, self.folder / "artifact", ignore=shutil.ignore_patterns(".*"))

    def action(self, job: str, step: Step) -> Callable[[], object]:
        """What stands for a step here. One that is not understood is refused, and never skipped."""
        uses, given = step.get("uses", "").partition("@")[0], step.get("with", {})
        if step.keys() <= _KNOWN_IN_STEP and "${{" not in str(step):
            match uses, sorted(given):
                case "", []:
                    return partial(self.run, job, step["run"])
                case "actions/checkout", []:
                    return partial(self.run, job, f"git clone --quiet --depth 1 {self.address} .")
                case "actions/setup-python", ["python-version"]:
                    return partial(self.set_up_python, job, given["python-version"])
                case "actions/upload-pages-artifact", ["path"]:
                    return partial(self.upload, self.folder / job / given["path"])
                case "actions/deploy-pages", []:
                    return partial(shutil.copytree, self.folder / "artifact", self.site)
        raise RehearsalError(f"the rehearsal does not know the step {step}")


def _open_what_was_published(rehearsal: Rehearsal) -> None:
    tests = [
        sys.executable,
        "-m",
        "pytest",
        "-n",
        "2",
        "-m",
        "slow",
        "tests/book/test_published.py",
    ]
    command = shlex.join(["env", f"REHEARSAL={rehearsal.folder}", *tests])
    rehearsal.run("reader", f"set -x; cd {shlex.quote(str(ROOT))}; {command}")


def _title(step: Step) -> str:
    title = step.get("name") or step.get("run") or step["uses"]
    version = step.get("with", {}).get("python-version")
    if version and not find_python(version):
        return f"{title}, with Python {platform.python_version()}, since {version} was not found"
    return title


def _plan(rehearsal: Rehearsal) -> Iterator[tuple[str, Callable[[], object] | None]]:
    """Each step's title, and what to do. With nothing to do, the title says why."""
    if shutil.which("actionlint"):
        lint = shlex.join(["actionlint", str(WORKFLOW)])
        yield "actionlint", partial(rehearsal.run, "lint", lint)
    else:
        yield "actionlint, which is not installed (conda-forge has it)", None
    yield f"remote: push to {BRANCH}", rehearsal.push
    for name, job in jobs().items():
        if not runs_here(job):
            yield f"{name}, which does not run on Linux", None
            continue
        for step in job["steps"]:
            yield f"{name}: {_title(step)}", rehearsal.action(name, step)
    yield "reader: open what was published", partial(_open_what_was_published, rehearsal)


def rehearse(rehearsal: Rehearsal) -> bool:
    """Whether every step passes. Unlike GitHub it goes on after a failure, to show them all."""
    failed = []
    for title, action in list(_plan(rehearsal)):  # an unknown step is refused before any runs
        if action is None:
            print(f"Left out: {title}")
            continue
        print(f"{title} ... ", end="", flush=True)
        started, outcome = time.monotonic(), "passed"
        try:
            action()
        except (OSError, StepError) as error:
            failed.append(title)
            outcome = f"FAILED\n{textwrap.indent(str(error), '    | ')}\n   "
        print(f"{outcome} in {time.monotonic() - started:.0f} s", flush=True)
    print("\n  ".join(["These steps failed:", *failed]) if failed else "No step failed.")
    return not failed


if __name__ == "__main__":
    stage = Path(tempfile.mkdtemp(prefix="rehearsal-"))
    print(f"Rehearsing in {stage}. To follow a job, read its log there, such as test.log.")
    try:
        passed = rehearse(Rehearsal(stage))
    except RehearsalError as error:
        sys.exit(str(error))
    if not passed:
        sys.exit(f"Each job's clone and log are kept in {stage}")
    shutil.rmtree(stage)
