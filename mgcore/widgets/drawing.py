"""Small SVG charts made of separate marks.

Matplotlib needs a tenth of a second and tens of kilobytes for each picture. These take a
millisecond, and the hundreds of frames on a page share the marks that they have in common.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from mgcore._support.checks import FloatArray, one_of
from mgcore.widgets.axes import FONT, HEIGHT, WIDTH, Axis, opening, text_width

OFF_THE_SCALE = "off the scale"
_CORNER = np.array([WIDTH, HEIGHT])


@dataclass
class Panel:
    """A pair of axes. Its methods return marks, and take positions in the units of the axes.

    A mark's ``colour`` is 0 to 3, or -1 for grey. Its ``key`` says what it is, in the key under
    the panel. Data that leave the panel are shown by a triangle on its edge.

    Parameters
    ----------
    title, xlabel, ylabel
        The names of the panel and of its axes.
    xlim, ylim
        The first and the last value on each axis.
    log
        The logarithmic axes: ``"x"``, ``"y"`` or ``"xy"``.
    legend
        Names of colours, which the key shows whatever the marks are.
    background
        Marks that show in every frame.
    xticks, yticks
        Values and their names, in place of round numbers. An empty mapping gives no ticks.

    Examples
    --------
    >>> Panel("Title", "x", "y", (0, 1), (0, 1)).line([0, 1], [0, 1])
    '<path class="line c0" d="M0 340 590 0"/>'
    """

    title: str
    xlabel: str
    ylabel: str
    xlim: tuple[float, float]
    ylim: tuple[float, float]
    log: str = ""
    legend: dict[int, str] = field(default_factory=dict)
    background: list[str] = field(default_factory=list)
    xticks: Mapping[float, str] | None = None
    yticks: Mapping[float, str] | None = None

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: int = 0,
        *,
        opacity: float = 1,
        dashed: bool = False,
        key: str = "",
        label: str = "",
        at: float = 1,
    ) -> str:
        """A line through the points.

        Parameters
        ----------
        x, y
            The points. A NaN leaves a gap.
        colour, key
            See :class:`Panel`.
        opacity, dashed
            The look of the line. An opacity of 0 is invisible, and 1 is solid.
        label, at
            Words to write on the line, and where: from 0 at its first visible point to 1 at its last.

        Returns
        -------
        str
            A mark, to put into a :class:`Frame`.
        """
        points = self._pixels(x, y)
        known = _known(points)
        if len(known) == 0:
            return ""
        pieces = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
        path = "".join(_path(_known(piece)) for piece in pieces)
        look = _look("line dashed" if dashed else "line", colour, key)
        if opacity < 1:
            look += f' opacity="{opacity:.2f}"'
        mark = _cut(f'<path {look} d="{path}"/>', known, colour)
        visible = known[~_sides(known).any(axis=1)]
        if label and len(visible):
            a, b = visible[round(at * (len(visible) - 1))]
            mark += _words(a, b - 14, label, colour, "middle")
        return mark

    def dots(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: int = 0,
        *,
        size: int = 5,
        hollow: bool = False,
        error: ArrayLike | None = None,
        key: str = "",
    ) -> str:
        """A circle at each point.

        Parameters
        ----------
        x, y
            The points. Those with a NaN are left out.
        colour, key
            See :class:`Panel`.
        size, hollow
            The radius, where the panel is 590 wide, and whether only the rim is drawn.
        error
            The length of an error bar to each side of ``y``.

        Returns
        -------
        str
            A mark, to put into a :class:`Frame`.
        """
        points = _known(self._pixels(x, y))
        if len(points) == 0:
            return ""
        outside = _sides(points).any(axis=1)
        circles = "".join(
            f'<circle cx="{a:.0f}" cy="{b:.0f}" r="{size}"/>' for a, b in points[~outside]
        )
        look = _look("line dots" if hollow else "fill dots", colour, key)
        mark = f"<g {look}>{circles}</g>{_triangles(points[outside], colour)}"
        if error is not None:
            middle, half = np.asarray(y, dtype=float), np.asarray(error, dtype=float)
            ends = np.column_stack([middle - half, middle + half, middle * np.nan])
            mark += self.line(np.repeat(x, 3), ends.ravel(), colour)
        return mark

    def bars(
        self,
        edges: ArrayLike,
        heights: ArrayLike,
        colour: int = 0,
        *,
        base: float | None = None,
        key: str = "",
    ) -> str:
        """Bars that stand side by side.

        Parameters
        ----------
        edges, heights
            Bar ``k`` runs from ``edges[k]`` to ``edges[k + 1]``. A NaN height gives no bar.
        colour, key
            See :class:`Panel`.
        base
            The height from which the bars start, if it is not the bottom of the panel.

        Returns
        -------
        str
            A mark, to put into a :class:`Frame`.
        """
        base = self.ylim[0] if base is None else base
        tops = np.where(np.isnan(heights), base, heights)
        outline = np.concatenate([[base], np.repeat(tops, 2), [base]])
        return self._area(np.repeat(edges, 2), outline, _look("fill bars", colour, key), colour)

    def histogram(
        self,
        values: ArrayLike,
        colour: int = 0,
        *,
        weights: ArrayLike | None = None,
        bins: int = 40,
        key: str = "",
    ) -> str:
        """The density of a sample. The share that lies beyond each side is written there.

        Parameters
        ----------
        values, weights
            The sample, in the units of the x axis, and how much each value counts.
        colour, key
            See :class:`Panel`.
        bins
            The number of bars across the panel.

        Returns
        -------
        str
            A mark, to put into a :class:`Frame`.
        """
        values = np.ravel(values)
        mass = np.ones(values.size) if weights is None else np.ravel(weights)
        mass = mass / mass.sum()
        edges = np.linspace(*self.xlim, bins + 1)
        density = np.histogram(values, edges, weights=mass)[0] / (edges[1] - edges[0])
        mark = self.bars(edges, np.where(density == 0, np.nan, density), colour, key=key)
        height = HEIGHT - 24 - 28 * max(colour, 0)  # so that two histograms do not collide
        for side, beyond in ((-1, values < edges[0]), (WIDTH + 1, values > edges[-1])):
            if beyond.any():
                share = mass[beyond].sum()
                words = f"{share:.1%}" if share >= 0.001 else "<0.1%"
                mark += _triangles(np.array([[side, height]]), colour)
                mark += _words(np.clip(side, 66, WIDTH - 66), height + 8, words, None, "middle")
        return mark

    def band(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: int = -1, *, key: str = ""
    ) -> str:
        """Shading between two curves.

        Parameters
        ----------
        x, low, high
            The two curves. A single number stands for a level line.
        colour, key
            See :class:`Panel`.

        Returns
        -------
        str
            A mark, to put into a :class:`Frame`.
        """
        x, low, high = np.broadcast_arrays(x, low, high)
        outline = np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]])
        return self._area(*outline, _look("fill band", colour, key), colour)

    def shade(
        self,
        *,
        x: tuple[float, float] | None = None,
        y: tuple[float, float] | None = None,
        colour: int = -1,
        label: str = "",
        key: str = "",
    ) -> str:
        """A shaded region. It is no data, so it simply ends where the panel ends.

        Parameters
        ----------
        x, y
            Where the region starts and ends. The default is the whole axis.
        colour, key
            See :class:`Panel`.
        label
            Words to write at the top of the region.

        Returns
        -------
        str
            A mark, to put into a :class:`Frame`.
        """
        corners = self._pixels(x or self.xlim, y or self.ylim).clip(0, _CORNER)
        (a, b), (c, d) = corners.min(axis=0), corners.max(axis=0)
        path = _path(np.array([[a, b], [c, b], [c, d], [a, d]]))
        mark = f'<path {_look("fill band", colour, key)} d="{path}Z"/>'
        return mark + _words((a + c) / 2, b + FONT, label, None, "middle")

    def rule(
        self,
        *,
        x: float | None = None,
        y: float | None = None,
        colour: int = -1,
        label: str = "",
        at: float = 0,
        key: str = "",
    ) -> str:
        """A dashed line across the panel.

        Parameters
        ----------
        x, y
            Give one of them: ``x`` for an upright line, or ``y`` for a level one.
        colour, key
            See :class:`Panel`.
        label, at
            Words to write beside the line, and where: from 0 at the top or left to 1 at the other end.

        Returns
        -------
        str
            A mark, to put into a :class:`Frame`.
        """
        ends = ([x, x], self.ylim[::-1]) if x is not None else (self.xlim, [y, y])
        across, up = np.array(ends, dtype=float)
        mark = self.line(across, up, colour, dashed=True, key=key)
        if not mark:
            return ""
        a, b = self._pixels(across, up)[0]
        if x is None:
            baseline = (
                b - 10 if b >= FONT + 10 else b + FONT + 2
            )  # below, if there is no room above
            return mark + _words(8 + at * WIDTH, baseline, label, colour, "start")
        if a + 8 + text_width(label) > WIDTH:
            return mark + _words(a - 8, FONT + at * HEIGHT, label, colour, "end")
        return mark + _words(a + 8, FONT + at * HEIGHT, label, colour, "start")

    def text(
        self, x: float, y: float, words: str, colour: int | None = None, *, anchor: str = "middle"
    ) -> str:
        """Words at a point. They are moved as far as is needed to stay in the panel.

        Parameters
        ----------
        x, y, words
            The point, and the plain text to write there.
        colour
            See :class:`Panel`. The default is the colour of the page's text.
        anchor
            The part of the text that lies at the point: ``"start"``, ``"middle"`` or ``"end"``.

        Returns
        -------
        str
            A mark, to put into a :class:`Frame`.
        """
        one_of("anchor", anchor, ("start", "middle", "end"))
        points = _known(self._pixels(x, y))
        return "".join(_words(a, b + FONT / 3, words, colour, anchor) for a, b in points)

    def _area(self, x: ArrayLike, y: ArrayLike, look: str, colour: int) -> str:
        points = _known(self._pixels(x, y))
        if len(points) == 0:
            return ""
        return _cut(f'<path {look} d="{_path(points)}Z"/>', points, colour)

    def _axis(self, which: str) -> Axis:
        name, limits, ticks = (getattr(self, which + part) for part in ("label", "lim", "ticks"))
        named = None if ticks is None else tuple(ticks.items())
        return Axis(name, float(limits[0]), float(limits[1]), which in self.log, named)

    def _pixels(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """A row for each point, counted from the top left corner."""
        shares = np.column_stack([self._axis("x").share(x), 1 - self._axis("y").share(y)])
        return np.rint(shares * _CORNER).clip(-9999, 9999) + 0  # adding 0 turns -0 into 0


def _known(points: FloatArray) -> FloatArray:
    return points[~np.isnan(points).any(axis=1)]


def _sides(points: FloatArray) -> FloatArray:
    """For each coordinate: -1 before the panel, 0 in it, and 1 after it."""
    return np.sign(points - points.clip(0, _CORNER))


def _path(points: FloatArray) -> str:
    return "M" + " ".join(map(str, points.astype(int).ravel().tolist())) if len(points) else ""


def _look(kind: str, colour: int, key: str) -> str:
    """The attributes of a mark, from which :func:`_key` later draws its sample."""
    named = f' data-key="{escape(key)}"' if key else ""
    return f'class="{kind} c{colour}"{named}'


def _cut(shape: str, points: FloatArray, colour: int) -> str:
    """The shape, cut at the panel's edge, with a triangle wherever it leaves or comes back."""
    sides = _sides(points)
    if not sides.any():
        return shape
    crosses = np.diff(sides, axis=0).any(axis=1)
    next_to_crossing = np.append(crosses, False) | np.append(False, crosses)
    if not crosses.any():
        next_to_crossing[[0, -1]] = True
    triangles = _triangles(points[next_to_crossing & sides.any(axis=1)], colour)
    return f'<svg width="{WIDTH}" height="{HEIGHT}">{shape}</svg>{triangles}'


def _triangles(outside: FloatArray, colour: int) -> str:
    """Triangles on the edge that point at these points. Close neighbours share one."""
    paths, last = [], np.full(2, np.inf)
    last_side = np.zeros(2)
    for tip, side in zip(outside.clip(0, _CORNER), _sides(outside), strict=True):
        if np.abs(tip - last).max() > 18 or (side != last_side).any():
            outward = side / np.hypot(*side)
            foot, across = tip - 14 * outward, 11 * outward[::-1] * [1, -1]
            paths.append(_path(np.array([tip + 6 * outward, foot + across, foot - across])) + "Z")
            last, last_side = tip, side
    if not paths:
        return ""
    return f'<path {_look("fill off", colour, OFF_THE_SCALE)} d="{"".join(paths)}"/>'


def _words(a: float, b: float, words: str, colour: int | None, anchor: str) -> str:
    """Text at the pixel (a, b), or as near to it as fits in the panel."""
    if not words:
        return ""
    size = min(FONT, FONT * (WIDTH - 8) / text_width(words))
    width = text_width(words) * size / FONT
    before = width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    a = np.clip(a, 4 + before, WIDTH - 4 - (width - before))
    b = np.clip(b, FONT - 3, HEIGHT - 8)
    tint = "" if colour in (None, -1) else f" c{colour}"  # grey is too faint to read
    style = f' style="font-size:{size:.0f}px"' if size < FONT else ""
    return (
        f'<text class="label{tint}" x="{a:.0f}" y="{b:.0f}" text-anchor="{anchor}"{style}>'
        f"{escape(words)}</text>"
    )


def _sample(classes: str) -> str:
    """A kind of mark as the key shows it, in a box of 46 by 24."""
    shapes = {
        "dots": '<circle cx="20" cy="12" r="8"/>',
        "off": '<path d="M20 2 31 22H9Z"/>',
        "fill": '<path d="M4 2H36V22H4Z"/>',
        "line": '<path d="M0 12H46"/>',
    }
    shape = next(shape for kind, shape in shapes.items() if kind in classes.split())
    return f'<g class="{classes}">{shape}</g>'


def _key(panel: Panel, marks: str) -> str:
    """An entry for each name in the marks, with a sample of each kind of mark that bears it."""
    entries = [f'<i class="c{c}"></i>{escape(name)}' for c, name in panel.legend.items()]
    samples: dict[str, dict[str, str]] = {}
    found = re.findall(r'class="([^"<]+) (c-?\d)" data-key="([^"]+)"', marks)
    for kind, colour, name in sorted(found, key=lambda entry: entry[2] == OFF_THE_SCALE):
        tint = "c-1" if name == OFF_THE_SCALE else colour  # one sample stands for all colours
        samples.setdefault(name, {}).setdefault(kind, _sample(f"{kind} {tint}"))
    for name, kinds in samples.items():
        picture = "".join(kinds.values())
        entries.append(f'<svg viewBox="0 0 46 24" aria-hidden="true">{picture}</svg>{name}')
    spans = "".join(f"<span>{entry}</span>" for entry in entries)
    return f'<div class="legend">{spans}</div>'


def pieces(panel: Panel, marks: Sequence[str], layer: str = "marks") -> list[str]:
    """The panel as pieces of HTML, most of which are the same in many frames."""
    axes, background = opening(panel.title, panel._axis("x"), panel._axis("y")), panel.background
    key = _key(panel, "".join([*background, *marks]))
    start = f'<div>{axes}{"".join(background)}<g class="{layer}">'
    return [start, *marks, f"</g></svg></svg>{key}</div>"]


def render(panel: Panel, marks: Sequence[str]) -> str:
    """The panel as HTML, with ``marks`` over its background."""
    return "".join(pieces(panel, marks))
