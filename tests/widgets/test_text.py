import re

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from mgcore import widgets


def test_a_failed_finding_stops_the_build(monkeypatch):
    monkeypatch.setenv("MGCORE_STATIC", "1")
    widgets.check(True, "this")
    with pytest.raises(AssertionError, match="that"):
        widgets.check(False, "that")


def test_a_failed_finding_withdraws_the_sentences_of_its_own_cell_only(monkeypatch):
    monkeypatch.delenv("MGCORE_STATIC", raising=False)
    sources = [
        "from mgcore.widgets import check, say; say('Before.')",
        "say('It agrees.'); check(False, 'the two agree'); say('It still agrees.')",
        "check(True, 'all is well'); say('After.')",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook).execute()
    before, failed, after = ([o.data["text/markdown"] for o in c.outputs] for c in notebook.cells)
    assert (before, after) == (["Before."], ["After."])
    assert "does not hold: the two agree" in failed[1]
    for shown, sentence in zip(failed[::2], ["It agrees.", "It still agrees."], strict=True):
        assert re.fullmatch(f"<details>.*{sentence}.*</details>", shown, re.DOTALL)


LEVELS = pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["game", None])
FLAT = pd.DataFrame({"x": [0.5, -1.25], "n": [1000000, 4]})


@pytest.mark.parametrize(
    ("data", "cells"),
    [
        (FLAT, "row|x|n|0|0.5|1000000|1|−1.25|4"),
        (FLAT.set_axis(LEVELS), "game|row|x|n|a|1|0.5|1000000|b|2|−1.25|4"),
        (FLAT.set_axis(LEVELS, axis=1), "row|a 1|b 2|0|0.5|1000000|1|−1.25|4"),
        (FLAT.set_axis(["x", "x"], axis=1).rename_axis("x"), "x|x|x|0|0.5|1000000|1|−1.25|4"),
    ],
)
def test_a_table_shows_every_level_and_every_column(monkeypatch, data, cells):
    shown = []
    monkeypatch.setattr("mgcore.widgets.text.display", shown.append)
    widgets.table(data, index=True)
    assert "|".join(re.findall(r"<t[hd] [^>]*>(.*?)</t", shown[0].data)) == cells
