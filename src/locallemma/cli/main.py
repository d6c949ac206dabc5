"""Parses the command line, and sees a subcommand through to its exit status."""

import io
import os
import signal
import sys
import time
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from locallemma import __version__
from locallemma.api.running import Background
from locallemma.cli.arguments import with_lists_joined
from locallemma.cli.commands.base import BAD_INPUT, PARTIAL, Command
from locallemma.cli.commands.check import Check
from locallemma.cli.commands.count import Count
from locallemma.cli.commands.generate import Generate
from locallemma.cli.commands.marginals import Marginals
from locallemma.cli.commands.sample import Sample
from locallemma.cli.commands.solve import Solve
from locallemma.cli.terminal import Terminal
from locallemma.errors import InputError, LocalLemmaError, NoAnswerError
from locallemma.methods.stop import Stop, StoppedError

COMMANDS: dict[str, type[Command]] = {
    "check": Check,
    "count": Count,
    "sample": Sample,
    "marginals": Marginals,
    "solve": Solve,
    "generate": Generate,
}
#: After a stop, work that has not ended by then is left behind.
GRACE_SECONDS = 1.0
REFRESH_SECONDS = 0.1


def run() -> None:
    """The `locallemma` command."""
    status = main(sys.argv[1:])
    with suppress(OSError):
        sys.stderr.flush()
    # An orderly exit would wait for work that was left behind, and flush a closed pipe again.
    os._exit(status)


def main(argv: Sequence[str]) -> int:
    terminal = Terminal()
    args = parser().parse_args(with_lists_joined(argv))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with ExitStack() as cleanup:
            command = COMMANDS[args.command](args, terminal, cleanup)
            with _stoppable(command.settings.time_limit) as stop:
                failure = _supervise(command, stop)
                status = command.conclude(failure)
                if not command.is_writing:
                    sys.stdout.flush()
                return status
    except InputError as error:
        terminal.say(f"error: {error}")
        return BAD_INPUT
    except BrokenPipeError:
        return PARTIAL
    except OSError as error:
        terminal.say(f"error: cannot write the output: {error.strerror or error}")
        return PARTIAL


def parser() -> ArgumentParser:
    whole = ArgumentParser(
        prog="locallemma",
        description="Count and sample the solutions of constraint problems, with proof.",
        epilog="Exit status: 0 for a full answer, 1 for a partial one or none, 2 for bad input.",
        allow_abbrev=False,
    )
    whole.add_argument("--version", action="version", version=f"locallemma {__version__}")
    commands = whole.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        summary = command.summary
        command.configure(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    return whole


@contextmanager
def _stoppable(seconds: float | None) -> Iterator[Stop]:
    with Stop().within(seconds) as stop, ExitStack() as restore:
        for number in signal.SIGINT, signal.SIGTERM:
            previous = signal.signal(number, lambda *_: stop.request("the work was interrupted"))
            restore.callback(signal.signal, number, previous)
        yield stop


def _supervise(command: Command, stop: Stop) -> LocalLemmaError | None:
    """Show progress until the work ends. Returns what kept it from an answer, if anything."""

    def work() -> None:
        with command.settings.context(stop) as context:
            command.work(context)

    background = Background(work)
    deadline = None
    try:
        while not background.wait(REFRESH_SECONDS):
            command.terminal.show(command.status)
            if stop.requested:
                deadline = deadline or time.monotonic() + GRACE_SECONDS
                if time.monotonic() > deadline:
                    return StoppedError(stop.reason)
        background.result()
    except InputError:
        raise
    except LocalLemmaError as error:
        return error
    except MemoryError:
        return NoAnswerError("the machine ran out of memory")
    finally:
        command.terminal.end_progress()
    return None
