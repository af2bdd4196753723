"""The upload form, with no browser. The book's tests try it in JupyterLab too."""

import base64
import datetime as dt
import io
import re

import pandas as pd
import pytest

from mgcore import widgets
from tests.market.chains import chain, plain

HOSTILE = "</script><img src=x onerror=alert(1)>"
SMALL = "strike,days,iv,spot\n100,30,25,100\n"


@pytest.fixture
def form(curve):
    upload = widgets.Upload(curve)
    uploads, boxes, button, result = upload.widget.children

    def send(which, name, text):
        data = text if isinstance(text, bytes) else text.encode()
        item = {"name": name, "type": "", "size": len(text), "content": memoryview(data)}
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
