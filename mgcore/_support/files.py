"""Reading the package's own tables, and writing files so that a failure loses nothing."""

import os
import shutil
import tomllib
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any


def packaged(name: str) -> dict[str, Any]:
    """A TOML file that ships with the package."""
    return tomllib.loads(files("mgcore").joinpath(name).read_text(encoding="utf-8"))


def check_outputs(outputs: Iterable[Path], *, inputs: Iterable[Path]) -> None:
    """Raise if an output cannot be written, or is an input or another output under any name."""
    taken = dict.fromkeys(inputs, "an input")
    for path in outputs:
        for other, role in taken.items():
            linked = path.exists() and other.exists() and path.samefile(other)
            if linked or path.resolve() == other.resolve():
                raise ValueError(f"{path} is already {role}; choose another name")
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not an ordinary file")
        if not path.resolve().parent.is_dir():
            raise ValueError(f"{path}: the folder {path.parent} does not exist")
        taken[path] = "an output"


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write all the files or none: each beside its place first, and then move them all in."""
    drafts, earlier, moved = {}, {}, []
    try:
        for name, data in contents.items():
            path = name.resolve()
            drafts[path] = path.with_name(f".{path.name}.{os.getpid()}.part")
            with drafts[path].open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, drafts[path])
                earlier[path] = drafts[path].with_suffix(".old")
                shutil.copy2(path, earlier[path])
        for name in contents:
            path = name.resolve()
            drafts[path].replace(path)  # Windows refuses this while a spreadsheet has the file open
            moved.append(path)
        moved.clear()
    except OSError as error:
        advice = ". If it is open in another program, close it" * isinstance(error, PermissionError)
        raise ValueError(
            f"cannot write {name}: {error.strerror}{advice}. Nothing changed"
        ) from None
    finally:
        for done in moved:
            if done in earlier:
                earlier[done].replace(done)
            else:
                done.unlink()
        for spare in [*drafts.values(), *earlier.values()]:
            spare.unlink(missing_ok=True)
