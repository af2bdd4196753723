"""The ``mgcore`` command."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import mgcore as mg
from mgcore import _startup
from mgcore._support import files
from mgcore.beyond import request
from mgcore.beyond.report import Report
from mgcore.market.errors import OWN_QUOTES
from mgcore.paper.calibration.steps import PAPER_FLOOR

_PLOT_FORMATS = (".png", ".svg", ".pdf")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status.

    Parameters
    ----------
    argv
        The words after ``mgcore``; by default, those that the program was started with.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot hold every script
            stream.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    try:
        _startup.loaded()
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"note: {message}", file=sys.stderr
            )
            _calibrate(arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError) as error:
        print(f"mgcore: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("mgcore: interrupted", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="mgcore", description=mg.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=mg.__version__)
    command = parser.add_subparsers(required=True, metavar="COMMAND").add_parser(
        "calibrate",
        help="fit a game to option quotes",
        description="The volatility index of a chain of options, and the game's alpha for it.",
        allow_abbrev=False,
    )
    add = command.add_argument
    add("file", nargs="?", type=Path, metavar="FILE",
        help="quotes as text or a workbook, also zipped (default: the DAX on 5 July 2002)")  # fmt: skip
    add("--index-days", type=_days, default=30, metavar="DAYS", help="its horizon (default: 30)")

    _add_settings(command.add_argument_group("the paper's least squares"), request.FIT)
    command.set_defaults(per="surface", variance="paper")

    floor = command.add_argument_group("floor (default: 10.98), and how to read its history")
    either = floor.add_mutually_exclusive_group()
    _add_settings(either, {"floor": request.FLOOR})
    either.add_argument(
        "--floor-from", type=Path, metavar="FILE", help="take it from a volatility index's history"
    )
    _add_settings(floor, request.HISTORY)

    add = command.add_argument_group("game").add_argument
    add(
        "--game", choices=("mg", "gcmg"), default="mg", help="minority (default) or grand canonical"
    )
    add("--P", type=int, help="states of the minority game (default: 64)")
    add("--L", type=int, help="size of the grand canonical game (default: 8000)")
    add("--epsilon", type=float, help="its threshold (default: 0.01)")
    add(
        "--gamma",
        type=float,
        default=1.0,
        help="learning rate, or inf (default: 1); a crowd stampedes below about alpha = gamma/4",
    )
    add("--seed", type=int, default=0, help="(default: 0)")

    _add_settings(command.add_argument_group("what FILE leaves open"), request.QUOTES)

    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--json-out", type=Path, metavar="FILE", help="write that JSON")
    add("--csv", type=Path, metavar="FILE", help="write the quotes with their fit")
    add("--plot", type=Path, metavar="FILE", help="write a .png, .svg or .pdf picture")
    return parser


def _add_settings(group: Any, settings: Mapping[str, request.Setting]) -> None:
    for name, setting in settings.items():
        how: dict[str, Any] = {"type": setting.parse, "choices": setting.choices or None}
        if True in setting.choices:
            how = {"action": argparse.BooleanOptionalAction}
        elif setting.band:
            how |= {"nargs": 2, "metavar": ("LOW", "HIGH")}
        group.add_argument(f"--{_flag(name)}", help=setting.help, **how)


def _flag(name: str) -> str:
    return name.replace("_", "-")


def _days(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"give a whole number of days, such as 30, not {text!r}")
    return int(text)


def _advise(name: str, choices: tuple) -> str:
    """The flag that settles an error, with what may follow it."""
    values = " or ".join(f'"{c}"' if " " in str(c) else str(c) for c in choices)
    if name == "columns":
        values = ",".join(f"{field}=COLUMN" for field in choices)
    elif name.endswith("dayfirst"):
        values = f"or --no-{_flag(name)}"
    return f"pass --{_flag(name)} {values}".rstrip()


def _floor(arguments: argparse.Namespace) -> float:
    if arguments.floor_from is not None:
        return request.floor_in(arguments.floor_from, _given(arguments, request.HISTORY), _advise)
    if arguments.floor is None and arguments.file is not None:
        warnings.warn("using the paper's DAX floor of 10.98%; set yours with --floor", stacklevel=1)
    return float(arguments.floor or PAPER_FLOOR)


def _given(arguments: argparse.Namespace, names: Iterable[str]) -> dict:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _calibrate(arguments: argparse.Namespace) -> None:
    outputs = _given(arguments, ("json_out", "csv", "plot"))
    files.check_outputs(outputs.values(), inputs=_given(arguments, ("file", "floor_from")).values())
    if arguments.plot and arguments.plot.suffix.lower() not in _PLOT_FORMATS:
        raise ValueError(f"--plot {arguments.plot} must end in {', '.join(_PLOT_FORMATS)}")
    minority = arguments.game == "mg"
    for names, applies, needed in (
        (("P",), minority, "--game mg"),
        (("L", "epsilon"), not minority, "--game gcmg"),
        (request.QUOTES, arguments.file, "a FILE"),
        (request.HISTORY, arguments.floor_from, "--floor-from"),
    ):
        if not applies and (stray := _given(arguments, names)):
            raise ValueError(f"--{_flag(next(iter(stray)))} needs {needed}")

    quotes = mg.dax_2002()
    if arguments.file is not None:
        quotes = request.quotes_in(arguments.file, _given(arguments, request.QUOTES), _advise)
    floor = _floor(arguments)
    game = _given(arguments, ("P", "L", "epsilon", "gamma", "seed"))
    curve = mg.minority_curve(**game) if minority else mg.grand_canonical_curve(**game)
    options = _given(arguments, request.FIT)
    report = Report.of(quotes, curve=curve, floor=floor, horizon=arguments.index_days, **options)

    contents = {}
    if arguments.json_out:
        contents[arguments.json_out] = report.as_json().encode()
    if arguments.csv:
        contents[arguments.csv] = report.as_csv()
    if arguments.plot:
        from mgcore.plots.overview import picture

        contents[arguments.plot] = picture(report, arguments.plot.suffix[1:].lower())
    files.write_whole(contents)
    sys.stdout.write(report.as_json() if arguments.json else report.summary() + "\n")
    sys.stdout.flush()
    if report.table["alpha"].isna().all() and report.levels["alpha"].isna().all():
        raise ValueError(_out_of_reach(quotes["implied_vol"].median(), floor, curve))


def _out_of_reach(typical: float, floor: float, curve: mg.Curve) -> str:
    """What to say if no volatility has an alpha: the three figures that do not fit together."""
    alphas = curve.table["alpha"]
    seen = (
        f"from alpha = {alphas.min():.3g} to {alphas.max():.3g}, the curve reaches none of the "
        f"quotes, typically {typical:.1%}, with a floor of {floor:.2%}"
    )
    if 0.02 < typical < 3:
        return f"{seen}; pass this market's floor as --floor"
    return (
        f"{seen}. Few markets have such a volatility, so the file is probably misread: {OWN_QUOTES}"
    )
