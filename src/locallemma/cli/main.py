"""The command's start. It imports next to nothing until Ctrl-C can end it quietly."""

from __future__ import annotations

import gc
import os
import signal
import sys

from locallemma import __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from argparse import ArgumentParser
    from collections.abc import Callable, Sequence

    from locallemma.cli.commands.base import Command

#: `count` is the class `CountCommand` of `commands/count.py`, and so on.
COMMANDS = ("check", "count", "sample", "marginals", "solve", "list", "generate")


def run() -> None:
    """The `locallemma` command."""
    # KeyboardInterrupt cannot be caught instead: inside NumPy's import it becomes an ImportError.
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: os._exit(1))
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        sys.exit("locallemma: error: standard output is closed")
    # OpenBLAS would start a thread on each core, whatever --jobs says.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage.
    gc.disable()
    start = _prepared(sys.argv[1:])
    gc.freeze()
    gc.enable()
    status = start()
    try:
        sys.stderr.flush()
    finally:
        # An orderly exit would wait for work that was left behind, and flush a closed pipe again.
        os._exit(status)


def main(argv: Sequence[str]) -> int:
    return _prepared(argv)()


def _prepared(argv: Sequence[str]) -> Callable[[], int]:
    from locallemma.cli.arguments import with_lists_joined
    from locallemma.cli.supervision import see_through

    names = argv[:1] if argv and argv[0] in COMMANDS else COMMANDS
    args = parser(names).parse_args(with_lists_joined(argv))
    return lambda: see_through(_command(args.command), args)


def parser(names: Sequence[str] = COMMANDS) -> ArgumentParser:
    """Only the subcommands in `names` are imported."""
    from argparse import ArgumentParser

    whole = ArgumentParser(
        prog="locallemma",
        description="Count and sample the solutions of constraint problems, with proof.",
        epilog="Exit status: 0 for a full answer, 1 for a partial one or none, 2 for bad input.",
        allow_abbrev=False,
    )
    whole.add_argument("--version", action="version", version=f"locallemma {__version__}")
    commands = whole.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in names:
        summary = _command(name).summary
        _command(name).configure(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    return whole


def _command(name: str) -> type[Command]:
    from importlib import import_module

    module = import_module(f"locallemma.cli.commands.{name}")
    command: type[Command] = getattr(module, f"{name.title()}Command")
    return command
