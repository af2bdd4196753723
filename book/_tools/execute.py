"""Runs the chapters side by side, each only if something that it depends on has changed.

The site's build calls this. As a command it runs every chapter, which fills mgcore's cache.
"""

import hashlib
import os
import re
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from html import escape
from importlib.metadata import distributions
from pathlib import Path

import joblib
import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from book._tools.stills import market_still

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("book/*.ipynb"))
# Of mgcore/market, only the packaged figures and the index reach a chapter that calls no reader.
_READERS = re.compile(r"read_quotes|read_history|volatility_floor|Upload|mgcore\.(market|cli)")
_FIGURES = ("dax", "surfaces", "headings", "errors", "index")
_PRELUDE = Path(__file__).with_name("figures.py").read_text(encoding="utf-8")
_STILL = '<div class="still">'
# The chapters fill the processors, so more threads for linear algebra would only wait.
_SETTINGS = {"MGCORE_STATIC": "1", "OPENBLAS_NUM_THREADS": "1"}


def fingerprint(notebook: NotebookNode, package: Path) -> str:
    """Changes with the chapter's code, and with any file of the package that it can reach."""
    code = [(cell.source, cell.metadata) for cell in notebook.cells if cell.cell_type == "code"]
    reads_files = any(_READERS.search(source) for source, _ in code)
    digest = hashlib.sha256(repr((_PRELUDE, code, notebook.metadata.get("kernelspec"))).encode())
    for path in sorted(package.rglob("*")):
        reader = path.parent.name == "market" and path.stem not in _FIGURES
        source = path.is_file() and "__pycache__" not in path.parts
        if source and (reads_files or not reader):
            digest.update(path.relative_to(package).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


def run(path: Path) -> tuple[NotebookNode, float]:
    """A chapter with its outputs, as the site shows them, and the seconds that it took."""
    notebook, started = nbformat.read(path, as_version=4), time.perf_counter()
    notebook.cells.insert(0, nbformat.v4.new_code_cell(_PRELUDE))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        client = NotebookClient(
            notebook,
            timeout=900,
            record_timing=False,  # times in the cells' metadata would change the cache's key
            resources={"metadata": {"path": empty}},
            extra_arguments=["--log-level=ERROR"],
        )
        try:
            client.execute(env=os.environ | _SETTINGS)
        except CellExecutionError as error:
            raise RuntimeError(f"{path.name} failed:\n{error}") from None
    del notebook.cells[0]
    for cell in notebook.cells:
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if data.get("text/html", "").startswith("<picture>"):
                alt = escape(cell.metadata.mystnb.image.alt)
                data["text/html"] = data["text/html"].replace('alt=""', f'alt="{alt}"')
                data.pop("image/png", None)
            elif "data-live-game" in data.get("text/html", "")[:100]:
                data["text/html"] = data["text/html"].replace(_STILL, _STILL + market_still())
    seconds = time.perf_counter() - started
    print(f"Ran {path.name} in {seconds:.0f} s", flush=True)
    return notebook, seconds


def refresh(chapters: Sequence[Path], folder: Path) -> None:
    """Bring the executed chapters in ``folder``, a jupyter-cache, up to date."""
    cache = get_cache(folder)
    installed = repr(sorted({(d.name, d.version) for d in distributions()}))
    installed += Path(__file__).with_name("stills.py").read_text(encoding="utf-8")
    stamps = {}
    for path in chapters:
        notebook = nbformat.read(path, as_version=4)
        stamp = joblib.hash((fingerprint(notebook, ROOT / "mgcore"), installed))
        try:
            if cache.match_cache_notebook(notebook).data.get("stamp") == stamp:
                continue
        except KeyError:
            pass
        stamps[path] = stamp
    with ThreadPoolExecutor(min(joblib.cpu_count(), 4)) as pool:  # a kernel takes up to 1 GB
        for path, (notebook, seconds) in zip(stamps, pool.map(run, stamps), strict=True):
            data = {"execution_seconds": seconds, "stamp": stamps[path]}
            bundle = CacheBundleIn(notebook, str(path), data=data)
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)


if __name__ == "__main__":
    for chapter in CHAPTERS:
        run(chapter)
