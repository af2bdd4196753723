"""The one mechanism behind every "Try it": a scene, shown live, as ready-made frames or on paper."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property
from html import escape
from importlib.resources import files

import ipywidgets as ipw
from IPython.display import HTML, display

from mgcore._support.environment import building_site
from mgcore._support.files import packaged
from mgcore.beyond.request import number
from mgcore.widgets.scene import Choice, Frame, Scene, Slider, Step

__all__ = ["Choice", "Explorable", "Frame", "Scene", "Slider", "Step"]

# A saved notebook keeps no widget, and Jupyter says "model not found" where the widget was.
_HIDE_LOST_WIDGET = (
    ".jp-OutputArea-child:has(+ .jp-OutputArea-child .mg-saved):not(:has(.widget-vbox))"
    "{display:none}"
)


class Explorable:
    """Displays the :class:`Scene` that ``build(**parameters)`` returns.

    Parameters
    ----------
    build
        A function that returns the scene.
    **parameters
        Its arguments, all numbers. In Jupyter the reader can edit them and simulate again.

    Examples
    --------
    >>> def parabola(height):
    ...     panel = Panel("A point", "x", "y", (0, 2), (0, 4 * height))
    ...     draw = lambda x: Frame(f"x = {x}", [[panel.dots([x], [height * x**2])]])
    ...     steps = [Step("Far out", "The point is at its highest.", {"x": 2})]
    ...     return Scene([Slider("x", [0, 1, 2])], [panel], draw, steps)
    >>> from mgcore.widgets import Panel
    >>> "x = 2" in Explorable(parabola, height=1).html()
    True
    """

    def __init__(self, build: Callable[..., Scene], **parameters: float) -> None:
        self._build, self._parameters = build, parameters
        self._scene = build(**parameters)

    def html(self) -> str:
        """A self-contained piece of web page that holds every frame, and stills for printing.

        Returns
        -------
        str
            The HTML, with its own style and script.
        """
        scene = self._scene
        pool: dict[str, int] = {}
        frames = []
        for positions in scene._every_setting():
            readout, pieces = scene._picture(positions)
            frames.append((readout, [pool.setdefault(piece, len(pool)) for piece in pieces]))
        data = {
            "labels": [control._labels for control in scene.sliders],
            "steps": [scene._positions(step) for step in scene.steps],
            "pieces": list(pool),
            "frames": frames,
        }
        # With no "<" left, nothing in the data can end the script.
        payload = json.dumps(data, separators=(",", ":"), ensure_ascii=False)
        payload = payload.replace("<", r"\u003c")
        script = f"({asset('explorable.js')})(document.currentScript.parentElement,{payload})"
        controls = "".join(map(_control_html, scene.sliders, scene._start))
        screen = f'{_steps_html(scene.steps)}<div class="controls">{controls}</div>'
        screen += _picture_html(scene, scene._start)
        return _wrap(
            f'<div class="screen">{screen}</div>{_stills_html(scene)}<script>{script}</script>',
            "mg-static",
        )

    @cached_property
    def widget(self) -> ipw.VBox:
        """The live ipywidget, which draws a frame only when the reader asks for it."""
        controls, picture, message = ipw.VBox(), ipw.HTML(), ipw.HTML()
        boxes = {
            name: ipw.Text(str(value), description=name, layout={"width": "170px"})
            for name, value in self._parameters.items()
        }
        again = ipw.Button(description="Simulate again")

        def simulate(_: object) -> None:
            message.value = "Simulating…"
            try:
                scene = self._build(**{name: _typed(box) for name, box in boxes.items()})
                controls.children = _live_controls(scene, picture)
                self._scene, message.value = scene, ""
            except (ValueError, ArithmeticError) as error:
                message.value = escape(str(error))

        controls.children = _live_controls(self._scene, picture)
        again.on_click(simulate)
        children = [controls, picture]
        if boxes:
            row = ipw.HBox([*boxes.values(), again], layout={"flex_flow": "row wrap"})
            children += [row, message]
        return ipw.VBox(children)

    def _ipython_display_(self) -> None:
        if building_site():
            return display(HTML(self.html()))
        scene = self._scene
        first = "".join(f"<p>{escape(step.text)}</p>" for step in scene.steps[:1])
        return show_live(self.widget, _wrap(first + _picture_html(scene, scene._start)))


def _picture_html(scene: Scene, positions: Sequence[int]) -> str:
    readout, pieces = scene._picture(positions)
    return (
        f'<div class="readout" aria-live="polite">{escape(readout)}</div>'
        f'<div class="panels">{"".join(pieces)}</div>'
    )


def _steps_html(steps: Sequence[Step]) -> str:
    rows = "".join(
        f'<button type="button" data-step="{k}" aria-pressed="{str(k == 0).lower()}">'
        f'{escape(step.label)}</button><span class="{"" if k else "current"}">{escape(step.text)}</span>'
        for k, step in enumerate(steps)
    )
    return f'<div class="steps"><b>Try it.</b>{rows}</div>' if steps else ""


def _control_html(control: Slider, position: int) -> str:
    name, labels = escape(control.name), [escape(label) for label in control._labels]
    if control._kind == "slider":
        return (
            f'<label class="control"><span>{name}</span><input type="range" autocomplete="off" '
            f'min="0" max="{len(labels) - 1}" value="{position}" aria-label="{name}">'
            f'<span class="value">{labels[position]}</span></label>'
        )
    if control._kind == "menu":
        options = "".join(
            f'<option value="{k}"{" selected" if k == position else ""}>{label}</option>'
            for k, label in enumerate(labels)
        )
        choices = f'<select autocomplete="off" aria-label="{name}">{options}</select>'
    else:
        buttons = "".join(
            f'<button type="button" value="{k}" aria-pressed="{str(k == position).lower()}">{label}</button>'
            for k, label in enumerate(labels)
        )
        choices = f'<div role="group" aria-label="{name}">{buttons}</div>'
    return f'<div class="control choice"><span>{name}</span>{choices}</div>'


def _stills_html(scene: Scene) -> str:
    """What is printed in place of the controls: a figure for each step."""
    figures = []
    for step in scene.steps or [Step("", "")]:
        positions = scene._positions(step)
        readout, pieces = scene._picture(positions, layer="still")
        settings = "; ".join(
            f"{c.name}: {c._labels[k]}" for c, k in zip(scene.sliders, positions, strict=True)
        )
        figures.append(
            f'<div class="figure"><div><b>{escape(step.label)}</b> {escape(step.text)}</div>'
            f'<div class="drawn">{"".join(pieces)}</div>'
            f"<small><i>{escape(settings)}.</i> {escape(readout)}</small></div>"
        )
    columns = {1: 1, 2: 2, 4: 2}.get(len(figures), 3)
    return f'<div class="stills" style="--columns:{columns}">{"".join(figures)}</div>'


def _live_control(control: Slider, position: int) -> ipw.ValueWidget:
    """A widget whose value is an index into the control's values."""
    common = {
        "value": position,
        "description": control.name,
        "style": {"description_width": "170px"},
    }
    if control._kind == "slider":
        last = len(control.values) - 1
        return ipw.IntSlider(max=last, readout=False, layout={"width": "520px"}, **common)
    options = [(label, k) for k, label in enumerate(control._labels)]
    if control._kind == "menu":
        return ipw.Dropdown(options=options, layout={"width": "520px"}, **common)
    buttons = ipw.ToggleButtons(options=options, layout={"display": "flex"}, **common)
    buttons.style.button_width = "auto"
    return buttons


def _live_controls(scene: Scene, picture: ipw.HTML) -> list[ipw.Widget]:
    """A row for each step and for each control. They draw into ``picture``."""
    handles = list(map(_live_control, scene.sliders, scene._start))
    values = [ipw.Label() for _ in handles]
    longest = max((len(step.label) for step in scene.steps), default=0)
    size = {"width": f"{longest + 4}ch", "flex": "none"}
    buttons = [ipw.Button(description=step.label, layout=size) for step in scene.steps]
    targets = {b: scene._positions(step) for b, step in zip(buttons, scene.steps, strict=True)}

    def redraw(_: object = None) -> None:
        positions = [handle.value for handle in handles]
        picture.value = _wrap(_picture_html(scene, positions))
        for control, position, value in zip(scene.sliders, positions, values, strict=True):
            value.value = control._labels[position] if control._kind == "slider" else ""
        for button, target in targets.items():
            button.button_style = "primary" if target == positions else ""

    def go_to(button: ipw.Button) -> None:
        for handle, position in zip(handles, targets[button], strict=True):
            handle.unobserve(redraw, "value")  # a frame on the way could take long to simulate
            handle.value = position
            handle.observe(redraw, "value")
        redraw()

    redraw()
    for handle in handles:
        handle.observe(redraw, "value")
    rows = [ipw.HTML("<b>Try it.</b>")] if buttons else []
    for button, step in zip(buttons, scene.steps, strict=True):
        button.on_click(go_to)
        sentence = ipw.HTML(f'<div class="mg-sentence">{escape(step.text)}</div>')
        rows.append(ipw.HBox([button.add_class("mg-step"), sentence]))
    return rows + [ipw.HBox(pair) for pair in zip(handles, values, strict=True)]


def show_live(widget: ipw.Widget, still: str) -> None:
    """Display a widget, and below it a still that is hidden for as long as the widget lives."""
    name = f"mg-saved-{widget.model_id}"
    display(ipw.VBox([widget, ipw.HTML(f"<style>.{name}{{display:none}}</style>")]))
    note = "<p><em>Run the cells again, from the top, to bring the controls back.</em></p>"
    style = f"<style>{_HIDE_LOST_WIDGET}</style>"
    display(HTML(f'<div class="mg-saved {name}">{style}{note}{still}</div>'))


def _typed(box: ipw.Text) -> float:
    """What the reader typed into a box, as an int where it is one."""
    value = number(box.value.replace("∞", "inf"), box.description)
    return int(value) if value.is_integer() else value


def steps_of(name: str, **values: object) -> list[Step]:
    """An explorable's steps, from ``steps.toml``. The ``values`` fill in what stands in braces."""
    blanks, steps = {f"{{{key}}}": value for key, value in values.items()}, []
    for step in packaged("widgets/steps.toml")[name]:
        settings = {
            key: blanks.get(value, value) for key, value in step.get("settings", {}).items()
        }
        steps.append(Step(step["label"], step["text"].format(**values), settings))
    return steps


def asset(name: str) -> str:
    """A file that ships with the widgets."""
    return files("mgcore.widgets").joinpath(name).read_text(encoding="utf-8")


def _wrap(content: str, extra_class: str = "") -> str:
    return f'<div class="mg-explorable {extra_class}"><style>{asset("explorable.css")}</style>{content}</div>'
