"""Widgets in a real JupyterLab, which drops any message above 10 MiB, and saves no widget."""

import shutil

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

FORM = "import mgcore as mg\nmg.widgets.Upload(mg.minority_curve(P=16))"


def notebook_of(folder, *cells):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / "cells.ipynb")
    return folder / "cells.ipynb"


def test_no_answer_outlives_its_file_and_a_path_has_no_limit(page, lab, tmp_path):
    def write(name, vol, padding=0):
        text = f"spot,strike,maturity,rate,implied_vol\n100,100,1,0,{vol}\n" + "\n" * padding
        (tmp_path / name).write_text(text)
        return tmp_path / name

    def upload(path):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Quotes").click()
        chooser.value.set_files(path)

    def fitted(name):
        expect(answer).to_contain_text(f"quotes: {name}", timeout=60_000)
        with page.expect_download() as download:
            page.get_by_text("Download the fit as CSV").click()
        return pd.read_csv(download.value.path()).model_vol[0]

    with lab.open(page, notebook_of(tmp_path, FORM)) as folder:
        lab.run_all(page)
        answer = page.locator(".widget-html pre")
        expect(page.get_by_label("kind", exact=True).locator("option:checked")).to_have_text(
            "from the file"
        )
        upload(write("small.csv", 0.25))
        assert fitted("small.csv") == pytest.approx(0.25)

        upload(write("large.csv", 0.3, padding=11_000_000))
        expect(answer).to_contain_text("large.csv is larger than the 10 MB", timeout=60_000)
        expect(page.get_by_text("Download the fit as CSV")).to_have_count(0)
        shutil.copy(tmp_path / "large.csv", folder)
        page.get_by_label("path", exact=True).fill("large.csv")
        page.keyboard.press("Enter")
        assert fitted("large.csv") == pytest.approx(0.3)

        upload(write("just-fits.csv", 0.2, padding=9_999_000))
        assert fitted("just-fits.csv") == pytest.approx(0.2)


def test_a_saved_and_reopened_notebook_shows_stills_and_says_to_run_it_again(page, lab, tmp_path):
    with lab.open(page, notebook_of(tmp_path, FORM, "mg.widgets.random_walk()")) as folder:
        lab.run_all(page)
        expect(page.get_by_role("button", name="64 steps")).to_be_visible()
        expect(page.locator(".mg-saved:visible")).to_have_count(0)
        page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => null)")
    with lab.open(page, folder / "cells.ipynb"):
        expect(page.get_by_text("Run the cells again")).to_have_count(2)
        expect(page.locator(".mg-saved .panels svg").first).to_be_visible()
        expect(page.get_by_text("model not found").first).to_be_attached(timeout=60_000)
        expect(page.locator(":text('model not found'):visible")).to_have_count(0)
