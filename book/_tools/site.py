"""Sphinx extension: runs the chapters for a site with no kernel, and tidies the theme."""

import re
import shutil
from pathlib import Path
from typing import Any

import yaml
from sphinx.application import Sphinx
from sphinx.config import Config

from book._tools.execute import CHAPTERS, refresh


def _repository(app: Sphinx) -> str:
    settings = yaml.safe_load(Path(app.srcdir, "_config.yml").read_text(encoding="utf-8"))
    return str(settings["repository"]["url"])


def _write_practice(app: Sphinx, _: Exception | None) -> None:
    """The practice assignments, as downloads."""
    for path in Path(app.srcdir).glob("book/practice/*.ipynb"):
        shutil.copy(path, Path(app.outdir, path.name.replace("assignment", "practice")))


def _configure(app: Sphinx, config: Config) -> None:
    config.nb_execution_cache_path = str(Path(app.outdir).parent / ".jupyter_cache")
    known = bool(_repository(app))
    launchers = {
        "binderhub_url": "https://mybinder.org",
        "colab_url": "https://colab.research.google.com",
    }
    config.html_theme_options.update(
        launch_buttons={"notebook_interface": "jupyterlab", **launchers} if known else {},
        use_repository_button=known,
        navbar_persistent=[],  # otherwise a second search box stands above the page
    )


def _run_chapters(app: Sphinx, *_: Any) -> set[str]:
    """Every page counts as changed: Sphinx sees no edit to mgcore or to a style sheet."""
    refresh(CHAPTERS, Path(app.config.nb_execution_cache_path))
    return app.env.found_docs


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book loads Thebe's scripts, twice and with an error, even when it is switched off."""
    for name in ("script_files", "css_files"):
        context[name][:] = [
            asset
            for asset in context[name]
            if not re.search("thebe", f"{asset.filename}{asset.attributes.get('body', '')}", re.I)
        ]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _configure, priority=100)
    app.connect("env-get-outdated", _run_chapters)
    app.connect("build-finished", _write_practice)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True}
