"""Writes the repository's address into _config.yml and into the first cell of every notebook."""

import argparse
import re
from pathlib import Path

_SETTING = r'(\n  url: ")([^"]*)'


def get_repository(root: Path) -> str:
    """The address in _config.yml, which is empty until it is set."""
    return re.findall(_SETTING, (root / "_config.yml").read_text(encoding="utf-8"))[0][1]


def install_from(url: str) -> str:
    """Colab opens a notebook from the branch `launch`, so the package must come from there too."""
    return f"{url}@launch" if url else ""


def set_repository(root: Path, url: str) -> None:
    url = url.removesuffix("/").removesuffix(".git")
    if not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", url):
        raise ValueError(f"expected an address like https://github.com/OWNER/NAME, got {url!r}")
    _fill(root / "_config.yml", _SETTING, url)
    for path in [*root.glob("book/*.ipynb"), *root.glob("book/practice/*.ipynb")]:
        _fill(path, r'("REPOSITORY = \\")[^\\]*', install_from(url))


def _fill(path: Path, before: str, address: str) -> None:
    text = re.sub(before, lambda found: found[1] + address, path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url")
    try:
        set_repository(Path(__file__).parents[2], parser.parse_args().url)
    except ValueError as error:
        parser.error(str(error))
