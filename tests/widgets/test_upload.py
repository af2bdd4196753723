"""The upload form, with no browser. The book's tests try it in JupyterLab too."""

import base64
import datetime as dt
import io
import re
import sys
from types import ModuleType

import pandas as pd
import pytest
from matplotlib.figure import Figure

import mgcore as mg
from mgcore import widgets
from mgcore.beyond.report import Report
from mgcore.plots.overview import picture
from tests.market.chains import chain, plain

HOSTILE = "</script><img src=x onerror=alert(1)>"
SMALL = "strike,days,iv,spot\n100,30,25,100\n"


@pytest.fixture
def form(curve):
    upload = widgets.Upload(curve)
    uploads, boxes, button, result = upload.widget.children

    def send(which, name, text, kind=""):
        data = text if isinstance(text, bytes) else text.encode()
        item = {"name": name, "type": kind, "size": len(text), "content": memoryview(data)}
        box = uploads.children[which]
        if isinstance(box.value, dict):  # ipywidgets 7, whose value is read-only
            box.set_trait("value", {name: item})
        else:
            box.value = (item | {"last_modified": dt.datetime.now(dt.UTC)},)

    return upload, send, {box.description: box for box in boxes.children}, button, result


def test_upload_ends_in_a_fit_a_plot_and_a_csv(form):
    upload, send, boxes, button, result = form
    send(0, HOSTILE, "strike;days;iv\n100;30;25,0\n110;30;35,0\n")
    assert "the box “spot”" in result.value and "<img" not in result.value
    boxes["spot"].value = "100"
    button.click()
    send(1, "vix.csv", "Date,Close\n2020-01-13,15\n2020-01-14,20\n")
    table = pd.read_csv(
        io.BytesIO(base64.b64decode(re.search(r'text/csv;base64,(.*?)"', result.value)[1]))
    )
    assert upload.fit.floor == 0.15 and table.model_vol.tolist() == pytest.approx([0.3, 0.3])
    assert result.value.count("<img") == 1


def test_a_new_file_clears_the_boxes_and_the_answer_names_what_it_used(form):
    upload, send, boxes, button, result = form
    boxes["date"].value, boxes["spot"].value = "2021-06-01", "500"
    undated = plain(chain(date="2021-06-01")).drop(columns=["date", "spot"])
    send(0, "first.csv", undated.to_csv(index=False))
    assert "quotes: first.csv; spot: 500; date: 2021-06-01; floor: 10.98" in result.value
    send(0, "second.csv", plain(chain(0.2, spot=400.0)).to_csv(index=False))
    assert "quotes: second.csv; floor: 10.98" in result.value
    assert upload.fit.table.implied_vol.median() == pytest.approx(0.2, abs=1e-4)


@pytest.mark.parametrize("text", ["12,5", "12.5%", " 12,5 % "])
def test_the_floor_is_read_as_the_command_reads_it(form, text):
    upload, send, boxes, button, result = form
    boxes["floor"].value = text
    send(0, "a.csv", SMALL)
    assert upload.fit.floor == 0.125


@pytest.mark.parametrize(("box", "text"), [("floor", "0.1"), ("spot", "4,000"), ("days", "a b")])
def test_a_wrong_box_is_named_and_no_answer_stays(form, box, text):
    upload, send, boxes, button, result = form
    send(0, "a.csv", SMALL)
    boxes[box].value = text
    button.click()
    assert upload.fit is None and f"the box “{box}”" in result.value and "<img" not in result.value


def test_a_history_has_its_own_sheet_and_a_typed_floor_replaces_it(form):
    upload, send, boxes, button, result = form
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        for name, low in (("VIX", 12), ("VXN", 16)):
            days = pd.DataFrame({"Date": ["2020-01-13", "2020-01-14"], "Close": [low, 20]})
            days.to_excel(writer, sheet_name=name, index=False)
    send(0, "a.csv", SMALL)
    send(1, "indices.xlsx", book.getvalue())
    assert upload.fit is None and "the box “history sheet” with VIX or VXN" in result.value
    boxes["history sheet"].value = "VXN"
    button.click()
    assert upload.fit.floor == 0.16 and "history: indices.xlsx" in result.value
    boxes["floor"].value = "11"
    button.click()
    assert upload.fit.floor == 0.11 and "indices.xlsx" not in result.value


def test_a_box_that_was_typed_for_the_next_file_is_kept(form):
    upload, send, boxes, button, result = form
    bare = "strike,days,iv\n100,30,25\n"
    boxes["spot"].value, boxes["rate"].value = "100", "0.03"
    send(0, "first.csv", bare)
    boxes["spot"].value = "105"
    send(0, "second.csv", bare)
    assert upload.fit.table.spot[0] == 105 and boxes["rate"].value == ""
    assert "Cleared for the new file: “rate”." in result.value


def test_every_menu_opens_with_a_choice_in_view(curve):
    for variance in ("paper", "game"):
        boxes = widgets.Upload(curve, variance=variance).widget.children[1].children
        menus = {box.description: box for box in boxes if hasattr(box, "options")}
        assert len(menus) > 5 and all(menu.index is not None for menu in menus.values())
        assert menus["variance"].value == variance and menus["variance"].options[0][1] == "game"


def test_a_file_that_is_too_large_is_sent_to_its_own_box_and_costs_no_typing(form, tmp_path):
    upload, send, boxes, button, result = form
    (tmp_path / "a.csv").write_text("strike,days,iv\n100,30,25\n")
    (tmp_path / "vix.csv").write_text("Date,Close\n2020-01-13,15\n2020-01-14,20\n")
    boxes["spot"].value = "100"
    send(0, "a.csv", "", "mgcore/too-large")
    assert "a.csv is larger than the 10 MB" in result.value and "box “path”" in result.value
    boxes["path"].value = str(tmp_path / "mistyped.csv")
    boxes["path"].value = str(tmp_path / "a.csv")
    send(1, "vix.csv", "", "mgcore/too-large")
    assert upload.fit is None and "box “history path”" in result.value
    boxes["history path"].value = str(tmp_path / "vix.csv")
    assert upload.fit.floor == 0.15 and upload.fit.table.spot[0] == 100


def test_on_colab_a_file_of_one_megabyte_is_too_large(curve, monkeypatch):
    monkeypatch.setitem(sys.modules, "google.colab", ModuleType("google.colab"))
    *_, label, guard = widgets.Upload(curve).widget.children[0].children
    script = guard.outputs[0]["data"]["application/javascript"]
    assert int(re.search(r"file.size <= (\d+)", script)[1]) < 1e6 and "0.75 MB" in label.value


@pytest.mark.filterwarnings("ignore::mgcore.QuotesWarning")
@pytest.mark.parametrize("variance", ["paper", "game"])
def test_the_picture_of_a_flat_chain_has_plain_axes_and_hides_no_label(
    curve, variance, monkeypatch
):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    quotes = mg.read_quotes(plain(chain(0.2)))
    picture(Report.of(quotes, curve=curve, floor=0.11, variance=variance), "png")
    figures[0].draw_without_rendering()
    for ax in figures[0].axes:
        assert ax.yaxis.get_offset_text().get_text() == ""
        legend = ax.get_legend().get_window_extent()
        assert not any(legend.overlaps(text.get_window_extent()) for text in ax.texts)
