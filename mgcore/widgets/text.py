"""What a chapter's cells show and check: numbers, tables, diagrams and findings."""

import html
import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import pandas as pd
from IPython import get_ipython
from IPython.display import HTML, DisplayHandle, Markdown, display
from threadpoolctl import threadpool_limits

from mgcore._support.checks import one_of
from mgcore._support.environment import building_site
from mgcore.plots import use_style
from mgcore.widgets.explorable import asset

_LETTERS_ON_A_PHONE = 54  # across 390 pixels, at the smallest size that reads well
_FAILED = """> ⚠️ **With your settings, this finding does not hold: {}.**
> The text and the captions nearby describe the book’s own settings."""
_WITHDRAWN = """<details><summary>The book’s sentence, which may be wrong for your numbers</summary>

{}

</details>"""


@dataclass
class _Cell:
    """What one run of a cell has said, and whether one of its findings has failed."""

    said: list[tuple[DisplayHandle, str]] = field(default_factory=list)
    failed: bool = False


@lru_cache(maxsize=1)
def _cell(execution_count: int) -> _Cell:
    return _Cell()


def _running_cell() -> _Cell:
    shell = get_ipython()
    return _cell(shell.execution_count) if shell else _Cell()


def set_up() -> None:
    """Prepare a notebook: the book's look for figures, and one BLAS thread for small matrices."""
    threadpool_limits(1)
    use_style()


def check(holds: object, finding: str) -> None:
    """Guard a finding of the text. If it fails, the site's build stops.

    A reader is only told, and whatever the same cell says with :func:`say` is folded away.

    Parameters
    ----------
    holds
        Whether the finding is true of the numbers just computed.
    finding
        The finding, as a short claim that a reader understands.
    """
    if holds:
        return
    if building_site():
        raise AssertionError(f"the text's finding no longer holds: {finding}")
    display(Markdown(_FAILED.format(finding)))
    cell = _running_cell()
    cell.failed = True
    for handle, paragraph in cell.said:
        handle.update(Markdown(_WITHDRAWN.format(paragraph)))


def diagram(name: str) -> HTML:
    """One of the book's drawings.

    Parameters
    ----------
    name
        ``"round"`` for one round of the game, ``"road"`` for the road to an option's price, or
        ``"calibration"``.

    Returns
    -------
    IPython.display.HTML
        The drawing, which a notebook displays.
    """
    drawing = asset(f"diagrams/{one_of('name', name, ('round', 'road', 'calibration'))}.svg")
    return HTML(f'<div class="mg-diagram" style="max-width:430px;margin:auto">{drawing}</div>')


def say(*text: str) -> None:
    """Display a paragraph. It is folded away if a :func:`check` in the same cell fails.

    Parameters
    ----------
    *text
        Pieces of Markdown, which are joined by spaces.
    """
    paragraph, cell = " ".join(inspect.cleandoc(piece) for piece in text), _running_cell()
    shown = Markdown(_WITHDRAWN.format(paragraph) if cell.failed else paragraph)
    if handle := display(shown, display_id=True):
        cell.said.append((handle, paragraph))


def _heading(column: object) -> str:
    """A column's name in words. In a MultiIndex it has a part for each level."""
    parts = column if isinstance(column, tuple) else [column]
    return " ".join(map(str, parts)).strip()


def table(
    data: pd.DataFrame, formats: str | Mapping[str, str] = ".3g", *, index: bool = False
) -> None:
    """Display a table. On a phone it shrinks, or breaks its rows, so that every column shows.

    Parameters
    ----------
    data
        The table.
    formats
        One format for all its floats, such as ``".1%"``, or one for each named column.
    index
        Whether to show the index, with a column for each of its levels.
    """

    def cell(column: str, value: object) -> str:
        spec = formats if isinstance(formats, str) else formats.get(column, ".3g")
        if isinstance(value, float):
            return "–" if pd.isna(value) else format(value, spec).replace("-", "−")
        return str(value)

    if index:
        levels = [name or "row" for name in data.index.names]
        data = data.reset_index(names=levels, allow_duplicates=True)
    names = list(map(_heading, data.columns))
    rows = [list(map(cell, data.columns, row)) for row in data.itertuples(index=False)]
    # Text wraps at spaces, so a column needs its longest word, and one more letter as a gap.
    columns = (" ".join(column).split() for column in zip(names, *rows, strict=True))
    letters = sum(1 + max(map(len, words), default=0) for words in columns)

    head = "".join(f'<th scope="col">{html.escape(name)}</th>' for name in names)
    body = ""
    for row in rows:
        cells = zip(map(html.escape, names), map(html.escape, row), strict=True)
        body += (
            "<tr>" + "".join(f'<td data-column="{n}">{text}</td>' for n, text in cells) + "</tr>"
        )
    classes = "mg-table wide" if letters > _LETTERS_ON_A_PHONE else "mg-table"
    display(
        HTML(
            f'<div class="{classes}" tabindex="0" style="overflow-x:auto;--letters:{letters}">'
            f"<style>{asset('table.css')}</style>"
            f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        )
    )
