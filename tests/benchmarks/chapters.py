"""Each chapter's time and memory, alone on one processor. This needs Linux, to pin the kernel."""

import os
import tempfile

import nbformat
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

PIN = "import os; os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})\n"
USAGE = "import os, resource; print(sum(os.times()[:4]), resource.getrusage(0).ru_maxrss)"
HEADER = ["chapter", "empty caches", "full caches", "peak MB"]


def run(path, caches):
    """The kernel's seconds of processor time, and its peak MB, as a reader in Jupyter runs it."""
    notebook = nbformat.read(path, 4)
    notebook.cells = [new_code_cell(PIN), *notebook.cells, new_code_cell(USAGE)]
    variables = {"MGCORE_CACHE": f"{caches}/mgcore", "NUMBA_CACHE_DIR": f"{caches}/numba"}
    variables["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as empty:
        client = NotebookClient(
            notebook,
            timeout=None,
            resources={"metadata": {"path": empty}},
            extra_arguments=["--log-level=ERROR"],
        )
        client.execute(env=os.environ | variables)
    seconds, kilobytes = map(float, notebook.cells[-1].outputs[0].text.split())
    return seconds, kilobytes * 1024 / 1e6


def costs(path):
    """First with caches of its own, mgcore's and numba's, that start empty; then once more."""
    with tempfile.TemporaryDirectory() as caches:
        (cold, peak), (warm, warm_peak) = run(path, caches), run(path, caches)
    return cold, warm, max(peak, warm_peak)


def rows(paths):
    totals = [0, 0]
    for path in paths:
        *times, peak = costs(path)
        totals = [total + seconds for total, seconds in zip(totals, times, strict=True)]
        label = path.stem.split("-")[0].lstrip("0").upper().replace("INTRO", "start page")
        yield label, *map(round, times), round(peak)
    yield "all", *map(round, totals), ""
