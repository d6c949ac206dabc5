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
from locallemma.running.stop import Stop, StoppedError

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
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        sys.exit("locallemma: error: standard output is closed")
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
            ended: list[float] = []
            with _stoppable(command.settings.time_limit, ended) as stop:
                failure = _supervise(command, stop)
                ended.append(time.monotonic())
                status = command.conclude(failure)
                if not command.is_writing:
                    sys.stdout.flush()
                return status
    except InputError as error:
        terminal.say(f"error: {error}")
        return BAD_INPUT
    except (BrokenPipeError, KeyboardInterrupt):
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
def _stoppable(seconds: float | None, ended: list[float]) -> Iterator[Stop]:
    """A stop that signals and the time limit raise. `ended` gets the time that the work ended."""
    with Stop().within(seconds) as stop, ExitStack() as restore:
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)

        def interrupt(*_: object) -> None:
            # One that comes while a long result is being written gives that up.
            if ended and time.monotonic() > ended[0] + GRACE_SECONDS:
                raise KeyboardInterrupt
            stop.request("the work was interrupted")

        for number in numbers:
            restore.callback(signal.signal, number, signal.signal(number, interrupt))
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
