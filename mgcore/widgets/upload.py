"""A form that takes the reader's files and returns a fit, a plot and a CSV."""

import base64
import io
import os
import sys
import warnings
from collections.abc import Iterable
from functools import cached_property
from html import escape
from typing import Any

import ipywidgets as ipw
from IPython.display import HTML, display

import mgcore as mg
from mgcore._support.checks import one_of
from mgcore._support.environment import building_site
from mgcore.beyond import request
from mgcore.beyond.report import Report
from mgcore.paper.price import VARIANCES
from mgcore.plots.overview import picture
from mgcore.widgets.explorable import asset, show_live

_TOO_LARGE = "mgcore/too-large"
_NEEDS_KERNEL = (
    "<p><em>The upload form appears here when this chapter runs in Jupyter. The website has no "
    "Python behind it, so it cannot read your files.</em></p>"
)
_SETTINGS = {
    "path": request.Setting("of quotes of any size"),
    **request.QUOTES,
    "floor": request.FLOOR,
    "floor_path": request.Setting("of a history of any size"),
    **request.HISTORY,
    **request.FIT,
    "variance": request.Setting("of the price", choices=("game", "full", "paper")),
}
#: For each kind of file, the box that takes its path and those that describe it.
_PATHS = {"quotes": "path", "history": "floor_path"}
_DESCRIBED = {"quotes": request.QUOTES, "history": request.HISTORY}


class Upload:
    """Upload quotes, and optionally a volatility index's history for the floor, and fit ``curve``.

    The files go to the Python kernel and nowhere else. An upload may have 10 MB, or 0.75 MB on
    Colab; for a larger file, type its path. A new file clears the boxes with which the old one was
    read, and keeps what you have typed since. Afterwards, ``fit`` is the least-squares fit of the
    last day in the file.

    Parameters
    ----------
    curve
        The game, as from :func:`mgcore.minority_curve`.
    variance
        ``"paper"``, ``"full"`` or ``"game"``: the choice that the form's menu starts with.
    """

    def __init__(self, curve: mg.Curve, *, variance: str = "paper") -> None:
        self._curve = curve
        self._variance = one_of("variance", variance, VARIANCES)
        self._files: dict[str, Any] = {}  # the "quotes" and the "history": a path or an upload
        self._used: set[str] = set()  # boxes with which a file was read, and unchanged since
        self._busy = False
        self.fit: mg.Fit | None = None

    @cached_property
    def widget(self) -> ipw.VBox:
        """The live ipywidget."""
        self._boxes = {name: _box(name, setting) for name, setting in _SETTINGS.items()}
        self._set(floor="10.98", per="maturity", variance=self._variance)
        quotes, history = (
            self._chooser("quotes", "Quotes"),
            self._chooser("history", "Index history"),
        )
        button, self._result = ipw.Button(description="Fit", button_style="primary"), ipw.HTML()
        button.on_click(self._run)
        self._boxes["variance"].observe(self._run, "value")
        self._boxes["floor"].observe(self._type_floor, "value")
        for name, box in self._boxes.items():
            box.observe(lambda _, name=name: self._used.discard(name), "value")
        limit = ipw.Label(f"Up to {_most_bytes() / 1e6:g} MB each. For more, type a path below.")
        boxes = ipw.HBox(list(self._boxes.values()), layout={"flex_flow": "row wrap"})
        top = ipw.HBox([quotes, history, limit, _size_guard()], layout={"flex_flow": "row wrap"})
        return ipw.VBox([top, boxes, button, self._result])

    def _chooser(self, role: str, label: str) -> ipw.FileUpload:
        """The button that uploads a kind of file. Its box for a path does the same job."""
        button, path = ipw.FileUpload(description=label), self._boxes[_PATHS[role]]
        button.observe(lambda _: self._take(role, _uploaded(button)), "value")
        path.continuous_update = False
        path.observe(lambda typed: self._take(role, typed.new.strip()), "value")
        return button.add_class("mg-upload")

    def _set(self, **values: str) -> None:
        """Change boxes without taking that for the reader's own typing."""
        self._busy = True
        for name, value in values.items():
            self._boxes[name].value = value
        self._busy = False

    def _take(self, role: str, file: Any) -> None:
        """Fit a new file, after clearing the boxes that described the one before it."""
        if self._busy:
            return
        stale = [n for n in _DESCRIBED[role] if n in self._used and self._boxes[n].value != ""]
        self._set(**dict.fromkeys(stale, ""))
        if not isinstance(file, str):
            self._set(**{_PATHS[role]: ""})
        self._files[role] = file
        self._run(None)
        if stale:
            names = ", ".join(f"“{_label(name)}”" for name in stale)
            self._result.value = _text(f"Cleared for the new file: {names}.") + self._result.value

    def _type_floor(self, _: object) -> None:
        if not self._busy:  # a floor that is typed takes the place of the history's
            self._files.pop("history", None)
            self._set(floor_path="")

    def _open(self, role: str) -> str | io.BytesIO:
        """The file to read. If there is one, its boxes now belong to it."""
        file = self._files[role]
        if isinstance(file, str):
            path = file.strip("\"'")  # a file manager copies a path in quotation marks
            if os.path.isfile(os.path.expanduser(path)):
                self._used.update(_DESCRIBED[role])
            return path
        if file.get("type") == _TOO_LARGE:
            raise ValueError(
                f"{file['name']} is larger than the {_most_bytes() / 1e6:g} MB that an upload may "
                "have here. Drag it into the file browser on the left, and type its name in the "
                f"box “{_label(_PATHS[role])}”."
            )
        self._used.update(_DESCRIBED[role])
        opened = io.BytesIO(file["content"])
        opened.name = file["name"]
        return opened

    def _given(self, names: Iterable[str]) -> dict[str, Any]:
        """What the filled ones of these boxes say."""
        given = {}
        for name in names:
            value, setting = self._boxes[name].value, _SETTINGS[name]
            try:
                if setting.choices and value != "":
                    given[name] = value
                elif value and value.strip():
                    ends = [setting.parse(end.rstrip(",")) for end in value.split() * setting.band]
                    given[name] = ends or setting.parse(value.strip())
            except ValueError as error:
                raise ValueError(f"{error}; {self._point_to(name, ())}") from None
        return given

    def _point_to(self, name: str, choices: tuple) -> str:
        """Outline the box that settles an error, and say what to put there."""
        self._boxes[name].layout.border = "2px solid #d55e00"
        words = [f"{field}=…" for field in choices] if name == "columns" else map(str, choices)
        values = (", " if name == "columns" else " or ").join(words)
        return f"fill in the box “{_label(name)}”{f' with {values}' * bool(values)}, and press Fit"

    def _report(self) -> Report:
        if self._files.get("history"):
            self._set(floor="")
            floor = request.floor_in(
                self._open("history"), self._given(request.HISTORY), self._point_to
            )
            self._set(floor=f"{100 * floor:.6g}")
        if not self._files.get("quotes"):
            raise ValueError("Choose a file under “Quotes”, or type its path.")
        quotes = request.quotes_in(
            self._open("quotes"), self._given(request.QUOTES), self._point_to
        )
        if not (options := self._given(["floor"])):
            raise ValueError(f"there is no floor; {self._point_to('floor', ())}")
        return Report.of(quotes, curve=self._curve, **options, **self._given(request.FIT))

    def _run(self, _: object) -> None:
        self.fit, self._result.value = None, _text("Reading…")
        for box in self._boxes.values():
            box.layout.border = None
        try:
            with warnings.catch_warnings(record=True) as notes:
                warnings.simplefilter("always", UserWarning)
                report = self._report()
        except ValueError as error:
            self._result.value = _text(str(error))
            return
        self.fit = report.fits[-1]
        said = [f"Note: {note.message}" for note in notes]
        image, table = (
            base64.b64encode(data).decode() for data in (picture(report, "png"), report.as_csv())
        )
        self._result.value = (
            _text("\n".join([self._inputs(), "", report.summary(), "", *said]))
            + '<img style="max-width:min(100%,740px)" alt="The volatilities of the quotes, and '
            f'their alpha" src="data:image/png;base64,{image}">'
            '<p><a download="fit.csv" style="text-decoration:underline" '
            f'href="data:text/csv;base64,{table}">Download the fit as CSV</a></p>'
        )

    def _inputs(self) -> str:
        """The files and the boxes that an answer rests on."""
        files = {role: file for role, file in self._files.items() if file}
        names = {role: f if isinstance(f, str) else f["name"] for role, f in files.items()}
        names |= {_label(name): self._boxes[name].value for name in self._given(_SETTINGS)}
        return "; ".join(f"{name}: {value}" for name, value in names.items() if "path" not in name)

    def _ipython_display_(self) -> None:
        if building_site():
            return display(HTML(_NEEDS_KERNEL))
        return show_live(self.widget, "")


def _label(name: str) -> str:
    return name.replace("floor_", "history ")


def _box(name: str, setting: request.Setting) -> ipw.Text | ipw.Dropdown:
    look = {"description": _label(name), "style": {"description_width": "110px"}}
    if not setting.choices:
        return ipw.Text(placeholder=setting.help, **look)
    # A menu whose value is None would show no text.
    unset = [] if name in request.FIT else [("from the file", "")]
    return ipw.Dropdown(options=unset + [(str(one), one) for one in setting.choices], **look)


def _most_bytes() -> int:
    """The largest upload. A larger one would vanish with no message.

    Jupyter takes no message above 10 MiB. Colab is reported to lose a file of 1 MB
    (github.com/jupyter-widgets/ipywidgets/issues/3452), and we leave room for its encoding.
    """
    return 750_000 if "google.colab" in sys.modules else 10_000_000


def _size_guard() -> ipw.Output:
    script = asset("upload.js").replace("MOST_BYTES", str(_most_bytes()))
    data = {"application/javascript": script.replace("TOO_LARGE", _TOO_LARGE)}
    return ipw.Output(outputs=[{"output_type": "display_data", "data": data, "metadata": {}}])


def _text(message: str) -> str:
    style = "line-height:1.3;white-space:pre-wrap;word-break:normal"
    return f'<pre style="{style}">{escape(message)}</pre>'


def _uploaded(upload: ipw.FileUpload) -> dict[str, Any] | None:
    """The ``name``, ``type`` and ``content`` of the file under a button."""
    if isinstance(upload.value, dict):  # ipywidgets 7, which Colab has
        files = [{"name": name, **f.get("metadata", {}), **f} for name, f in upload.value.items()]
        return next(iter(files), None)
    return next(iter(upload.value), None)
