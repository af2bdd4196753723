"""What a program may rely on: public names, signatures and flags.

At a release, `python -m tests.released.surface > tests/released/surface-COMMIT.json` records it.
Enter its number in `versions.json`, and give `mgcore.__version__` the next.
"""

import argparse
import dataclasses
import importlib
import inspect
import json

MODULES = ["", ".theory", ".measure", ".trial", ".facts", ".smile", ".plots", ".widgets"]


def parameters(function):
    """[name, kind, default] for each; a required one has the default None."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(name, kind):
    yield name, [] if issubclass(kind, BaseException) else parameters(kind)
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in sorted({*dir(kind), *fields} - set(dir(Exception))):
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            yield (
                f"{name}.{member}",
                parameters(value) if inspect.isroutine(value) and callable(value) else [],
            )


def names():
    found = {}
    for path in MODULES:
        module = importlib.import_module(f"mgcore{path}")
        for short in module.__all__:
            name, value = f"mgcore{path}.{short}", getattr(module, short)
            if inspect.isclass(value):
                found.update(members(name, value))
            else:
                found[name] = parameters(value) if callable(value) else []
    return found


def flags(parser, command):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from flags(inner, f"{command} {name}")
            continue
        default = action.default if isinstance(action.default, str | int | float) else None
        for flag in action.option_strings or [action.dest]:
            facts = [action.nargs, action.required, default, list(action.choices or [])]
            yield f"{command} {flag}", facts


def assert_flags_remain(record, parser, command):
    old = {k: v for k, v in json.loads(record.read_text()).items() if k.startswith(f"{command} ")}
    now = dict(flags(parser, command))
    assert old and not set(old) - set(now)
    for flag, (count, required, default, choices) in now.items():
        new_command = f"{flag.rpartition(' ')[0]} -h" not in old
        was = old.get(flag, [count, new_command, default, []])
        assert (count, default) == (was[0], was[2]) and required <= was[1], flag
        assert not choices or set(was[3]) <= set(choices), flag


if __name__ == "__main__":
    from book.coursework.__main__ import _parser as coursework
    from mgcore.cli import _parser as mgcore

    commands = dict([*flags(mgcore(), "mgcore"), *flags(coursework(), "coursework")])
    rows = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in (names() | commands).items())
    print("{\n" + ",\n".join(rows) + "\n}")
