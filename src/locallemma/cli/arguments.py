"""The arguments that several subcommands share."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ActionsContainer
from collections.abc import Sequence
from dataclasses import fields

from locallemma.methods.paper.options import Options

_UNITS = {"k": 1 << 10, "m": 1 << 20, "": 1 << 20, "g": 1 << 30, "t": 1 << 40}


def positive(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a positive number")
    return number


def natural(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,100}", text):
        raise ArgumentTypeError(f"{text!r} is not a whole number of at least 0")
    return int(text)


def _memory(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?(?:([kmgt])(?:i?b)?)?", text.lower())
    if not match or not float(match[1]):
        raise ArgumentTypeError(f"{text!r} is not a size such as 500M or 4G")
    return math.ceil(float(match[1]) * _UNITS[match[2] or ""])


def add_epsilon(parser: ArgumentParser, default: float, meaning: str) -> None:
    parser.add_argument(
        "-e", "--epsilon", type=positive, default=default, help=f"{meaning} (default: {default})"
    )


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("-s", "--seed", type=natural, help="by default, drawn and reported")


def add_confidence(parser: ArgumentParser, what: str) -> None:
    add = parser.add_argument_group("a statistical answer, where a proof is slow").add_argument
    add("--confidence", type=positive, metavar="C", help=f"{what} with probability C, such as 0.95")
    add("-s", "--seed", type=natural, help="of such an answer; by default, drawn and reported")


def add_time_limit(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit", type=positive, metavar="SECONDS", help="stop then, and keep what there is"
    )


def add_memory_limit(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--memory-limit",
        type=_memory,
        metavar="SIZE",
        help="for elimination and outside solvers, such as 4G; a bare number is megabytes",
    )


def add_plot(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what} as .png, .svg or .pdf")


def add_effort(parser: ArgumentParser, methods: Sequence[str], *, parallel: bool = True) -> None:
    group = parser.add_argument_group("effort")
    add = group.add_argument
    add("--method", choices=methods, default=methods[0], help="default: %(default)s")
    add_time_limit(parser)
    add_memory_limit(group)
    if parallel:
        add(
            "-j", "--jobs", type=natural, metavar="N", help="threads (default: the cores available)"
        )
        add("--cluster", metavar="ADDRESS", help="a Dask scheduler to spread the work over")
    if "lp" in methods:
        add = parser.add_argument_group("the paper's algorithm (--method lp)").add_argument
        add(
            "--as-printed", action="store_true", help="the text's thresholds, eta, depth and search"
        )
        add("--depth", type=natural, metavar="L", help="the coupling tree's greatest depth")
        add(
            "--guide-threshold",
            type=positive,
            metavar="P",
            help="the guide freezes above this (p')",
        )
        add("--coupling-threshold", type=positive, metavar="P", help="the same in the tree (p'')")
        add("--tree-size", type=natural, metavar="T", help="of the {2,3}-trees in the potential H")
        add("--potential", choices=["simple", "refined"], help="which theorem's potential H")


def lp_options(args: Namespace) -> Options:
    given = vars(args)
    return Options(**{f.name: given[f.name] for f in fields(Options) if f.name in given})


def with_lists_joined(argv: Sequence[str]) -> list[str]:
    """Let `--assume -1,2` and `--assume 1 -2` through, which argparse would take for flags."""
    joined: list[str] = []
    flag = None
    for at, argument in enumerate(argv):
        follows_flag = at > 0 and argv[at - 1] == flag
        if flag and (
            (follows_flag and not argument.startswith("--"))
            or re.fullmatch(r"-?\d+|[^-/.]+=[^/]+", argument)
        ):
            joined[len(joined) - follows_flag :] = [f"{flag}={argument}"]
        else:
            flag = argument if argument in ("--assume", "--variables") else None
            joined.append(argument)
    return joined
