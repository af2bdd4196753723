"""A real JupyterLab on the loopback address. Tests get it as the fixture `lab`."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

SESSION = "window.jupyterapp?.shell.currentWidget?.sessionContext"


@dataclass
class Lab:
    url: str
    token: str
    folder: Path

    @contextmanager
    def open(self, page, path):
        """Show a copy of the notebook, alone in an empty folder, and yield that folder."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        shutil.copy(path, folder)
        page.set_default_timeout(120_000)
        place = f"lab/workspaces/{folder.name}/tree/{folder.name}/{path.name}"
        page.goto(f"{self.url}{place}?token={self.token}")
        page.wait_for_function(f"{SESSION}?.session?.kernel?.status === 'idle'")
        try:
            yield folder
        finally:
            page.evaluate(f"{SESSION}.shutdown()")

    @staticmethod
    def run_all(page):
        """Run every cell of the open notebook, and return its code cells with their outputs."""
        page.evaluate(
            """() => {
              window.done = false
              jupyterapp.commands.execute('notebook:run-all-cells').then(() => window.done = true)
            }"""
        )
        page.wait_for_function("window.done", timeout=1_200_000, polling=500)
        cells = page.evaluate("jupyterapp.shell.currentWidget.model.toJSON().cells")
        return [cell for cell in cells if cell["cell_type"] == "code"]


@contextmanager
def serve(home):
    (home / "work").mkdir()
    settings = home / "config/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    offline = json.dumps({"fetchNews": "false", "checkForUpdates": False})
    (settings / "notification.jupyterlab-settings").write_text(offline)
    env = os.environ | {
        "MGCORE_CACHE": os.environ["BOOK_CACHE"],
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_RUNTIME_DIR": str(home / "run"),
    }
    env.pop("MGCORE_STATIC", None)
    token = secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += [
        f"--IdentityProvider.token={token}",
        "--expose-app-in-browser",
        "--LabApp.extension_manager=readonly",
    ]
    with subprocess.Popen(command, cwd=home / "work", env=env, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(1200):
                if list(home.glob("run/jpserver-*-open.html")):
                    break
                time.sleep(0.1)
            url = json.loads(next(home.glob("run/jpserver-*.json")).read_text())["url"]
            yield Lab(url, token, home / "work")
        finally:
            server.terminate()
