"""Runs some cells of a chapter in this process, as a reader who edits them would."""

from pathlib import Path

import nbformat
import numba
import numpy as np
import pandas as pd

import mgcore as mg

BOOK = Path(__file__).parents[1] / "book"


def sources(chapter):
    """The code of each cell, by the cell's id."""
    (path,) = BOOK.glob(f"{chapter}-*.ipynb")
    cells = nbformat.read(path, 4).cells
    return {cell.id: cell.source for cell in cells if cell.cell_type == "code"}


def run(chapter, cells, names=None):
    """The names that these cells leave behind. They start from a copy of ``names``."""
    code, names = sources(chapter), {"numba": numba, "np": np, "pd": pd, "mg": mg} | (names or {})
    for cell in cells:
        exec(code[cell], names)
    return names
