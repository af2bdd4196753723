"""The teacher sees a written answer as its author did, and none of its scripts run."""

from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_output

from book.coursework import render
from tests.coursework.course import cell, work


def test_mathematics_pictures_and_outputs_reach_the_teacher_and_the_student(run):
    notebook = work(essay="So $\\sqrt{N}$ is **large**.\n\n![mine](<attachment:a b.png>)")
    answer = cell(notebook, "written1")
    answer.attachments = {"a b.png": {"image/png": "QUJD\n"}}
    outputs = [
        new_output("stream", text="ratio < 0.47"),
        new_output("display_data", {"image/png": "REVG", "text/plain": "<Figure>"}),
        new_output("display_data", {"text/html": "<table><tr><td>42</td></tr></table>"}),
        new_output("display_data", {"text/html": "<script>draw()</script>", "text/plain": "Chart"}),
    ]
    notebook.cells.append(new_code_cell("plot()", outputs=outputs))
    run("aa", {"aa.ipynb": notebook})
    for name in ("written1.html", "feedback/aa.html"):
        page = BeautifulSoup(Path("out", name).read_text("utf-8"), "html.parser")
        shown = page.select_one(".answer")
        assert shown.select_one("math msqrt").text == "N" and shown.strong.text == "large"
        pictures = [picture["src"] for picture in shown("img")]
        assert pictures == ["data:image/png;base64,QUJD", "data:image/png;base64,REVG"]
        assert [pre.text for pre in shown("pre")] == ["plot()", "ratio < 0.47", "Chart"]
        assert shown.td.text == "42" and not page("script")


@pytest.mark.parametrize(
    "text",
    [
        "$$\\frac{a}{b}$$",
        "Thus\n$$\n\\frac{a}{b}\n$$\nholds.",
        "Thus\n\\begin{align}\nx &= \\frac{a}{b} \\\\ y &< 2\n\\end{align}",
        "$$\n\\begin{aligned} x &= \\frac{a}{b} \\end{aligned}\n$$",
        "$$\n\\begin{align} x &= \\frac{a}{b} \\end{align}\n$$",
    ],
)
def test_displayed_mathematics_is_typeset_however_it_is_written(text):
    page = BeautifulSoup(render.markdown(text), "html.parser")
    assert page.select_one("math[display=block] mfrac").text == "ab"
    assert not set(page.text) & set("$\\&")


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script>",
        "<img src=x onerror=alert(1)>",
        "[a](javascript:alert(1)) <a href='data:text/html,alert(1)'>b</a>",
        "$\\text{<script>alert(1)</script>}$ $\\href{javascript:alert(1)}{x}$",
        "<iframe src='https://example.org'></iframe> ![](https://example.org/a.png)",
        "<meta http-equiv=refresh content='0;url=https://example.org'><style>*{display:none}</style>",
        "</div></section><div style='position:fixed'><svg onload=alert(1)>",
    ],
)
def test_an_answer_can_neither_run_nor_fetch_nor_leave_its_box(text):
    outputs = [{"data": {kind: text}} for kind in ("text/html", "text/markdown")]
    for html in (render.markdown(text), render.cell("code", "", None, outputs)):
        page = BeautifulSoup(f"<main><div>{html}</div></main>", "html.parser")
        assert len(page.main.contents) == 1 and html.count("<div") == html.count("</div")
        for tag in page.main():
            assert tag.name not in ("script", "iframe", "meta", "style", "svg", "img")
            assert set(tag.attrs) <= {"display", "class", "rel"}


def test_a_less_than_sign_hides_nothing_that_follows():
    page = BeautifulSoup(render.markdown("<div>So a<b and\nthe rest"), "html.parser")
    assert page.text.split() == ["<div>So", "a<b", "and", "the", "rest"]


def test_faulty_tex_and_damaged_outputs_are_shown_as_text():
    assert "x^" in render.markdown("$x^$")
    assert "f(1)" in render.cell("code", "f(1)", None, [3, {"data": 4}])


@pytest.mark.parametrize(
    "text",
    [
        "if K<S the call pays and if K>S it does not",
        "the mean bid <A> and its square <B> given <a>",
        "for a<b and b>c, or p<q and q>r, or x<i so i>1",
        "<S is small, and\nS> is large",
        "so <!-- this --> and <?that?> and <![CDATA[more]]> stay",
        "a closing </b> alone",
        "[1]: Hull",
    ],
)
def test_what_only_looks_like_markup_is_shown_as_typed(text):
    page = BeautifulSoup(render.markdown(text), "html.parser")
    assert page.text.split() == text.split() and {tag.name for tag in page()} <= {"p"}


def test_html_that_is_meant_still_works():
    page = BeautifulSoup(render.markdown("x<sup>2</sup><br><b>so</b> K<S and S>K"), "html.parser")
    assert (page.sup.text, page.b.text, page.text.strip()) == ("2", "so", "x2so K<S and S>K")


@pytest.mark.parametrize(
    ("text", "lost"),
    [
        ("It costs $5, a rise of 20% and nothing less than 6$.", True),
        ("| a | b |\n|---|---|\n| <B|mu> | hidden |", True),
        ("So $\\frac{\\sigma^2}{N} \\approx 0.3$, see [this](https://example.org).\n1. Yes", False),
    ],
)
def test_words_that_markdown_swallows_are_shown_again(run, text, lost):
    run("aa", {"aa.ipynb": work(essay=text)})
    page = BeautifulSoup(Path("out/written1.html").read_text("utf-8"), "html.parser")
    assert (text in page.text) == lost
