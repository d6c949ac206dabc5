"""Sees a subcommand through to its exit status, under signals and its time limit."""

import io
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from locallemma.api.running import Background
from locallemma.cli.commands.base import BAD_INPUT, PARTIAL, Command
from locallemma.cli.terminal import Terminal
from locallemma.errors import InputError, LocalLemmaError, NoAnswerError
from locallemma.running.stop import Stop, StoppedError

#: After a stop, work that has not ended by then is left behind.
GRACE_SECONDS = 1.0
REFRESH_SECONDS = 0.1


def see_through(kind: type[Command], args: Namespace) -> int:
    terminal = Terminal()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with ExitStack() as cleanup:
            command = kind(args, terminal, cleanup)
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

    def show(activity: str) -> None:
        command.activity = activity

    def work() -> None:
        with command.settings.context(stop) as context:
            command.work(replace(context, hint=command.hint, status=show))

    background = Background(work)
    deadline = None
    try:
        while not background.wait(REFRESH_SECONDS):
            command.terminal.show("; ".join(filter(None, (command.status, command.activity))))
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
