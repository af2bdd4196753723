import pytest

import mgcore as mg
from mgcore import widgets

HOSTILE = "</script><img src=x onerror=alert(1)>"


def line(slope, calls=None):
    if slope < 0:
        raise ValueError(f"slope {HOSTILE}")
    panel = widgets.Panel(HOSTILE, "x", "y", (0, 3), (0, 30))

    def draw(x):
        if calls is not None:
            calls.append(x)
        return widgets.Frame(f"y = {slope * x} {HOSTILE}", [[panel.dots([x], [slope * x])]])

    return widgets.Scene([widgets.Slider("x", [1, 2, 3])], [panel], draw)


def test_a_live_session_draws_only_what_is_looked_at(monkeypatch):
    calls = []
    explorable = widgets.Explorable(lambda slope: line(slope, calls), slope=2)
    shown = []
    monkeypatch.setattr("mgcore.widgets.explorable.display", shown.append)
    explorable._ipython_display_()
    assert explorable.widget in shown[0].children and "y = 2" in shown[1].data and set(calls) == {1}
    monkeypatch.setenv("MGCORE_STATIC", "1")
    explorable._ipython_display_()
    assert len(shown) == 3 and "y = 6" in shown[2].data


def test_live_slider_redraws_and_parameters_simulate_again():
    controls, picture, row, message = widgets.Explorable(line, slope=2).widget.children
    controls.children[0].children[0].value = 2
    assert "y = 6" in picture.value
    box, button = row.children
    for typed, shown, said in (
        ("5", "y = 5", ""),
        ("-1", "y = 5", "slope &lt;"),
        ("x", "y = 5", "must be a number"),
    ):
        box.value = typed
        button.click()
        assert shown in picture.value and said in message.value


def test_text_stays_text():
    html = widgets.Explorable(line, slope=1).html()
    assert "<img" not in html and html.count("</script>") == 1


def test_plots_draw_the_results_that_they_are_given(curve):
    from matplotlib.figure import Figure

    from mgcore import plots

    ax = plots.phase_diagram(curve, Figure().subplots())
    assert list(ax.lines[0].get_ydata()) == list(curve.table.sigma2 / curve.table.N)
    fit = mg.calibrate(quotes=mg.dax_2002(), curve=curve)
    market, model = plots.fit_by_maturity(fit, Figure().subplots(), moneyness=[0.76]).lines
    assert market.get_ydata()[0] == pytest.approx(66.25) and model.get_ydata() == pytest.approx(
        30.7, abs=0.01
    )
