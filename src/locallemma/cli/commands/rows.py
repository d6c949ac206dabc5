"""What the subcommands that write solutions as they come have in common."""

import threading
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from typing import Any

from locallemma.cli.commands.base import Command, column_names
from locallemma.cli.terminal import Terminal
from locallemma.errors import InputError
from locallemma.formats.writing.samples import ArrayWriter, CsvWriter, LineWriter, SampleWriter
from locallemma.model.arrays import Values
from locallemma.model.draft import Draft

WRITE_SECONDS = 0.6  # how long a stop waits for a write that is under way


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="lines of text, or an array if it ends in .npy"
    )
    parser.add_argument(
        "--csv", action="store_true", help="write a table, with the variables' names on top"
    )


class RowsCommand(Command):
    def __init__(self, args: Namespace, terminal: Terminal, cleanup: ExitStack) -> None:
        super().__init__(args, terminal, cleanup)
        name = (args.output or "-").lower()
        self._is_array, self._is_inline = name.endswith(".npy"), args.json and name == "-"
        if args.csv and self._is_array:
            raise InputError(f"--csv writes text, and {args.output} names an array")
        if args.csv and self._is_inline:
            raise InputError("--csv and --json cannot share standard output: give --output")
        if name.endswith(".csv") and not args.csv:
            self.hint(f"{args.output} gets plain lines; --csv would make it a table")
        self._destination = self.open(args.output)
        self._draft = Draft()
        self._writer: SampleWriter | None = None
        self._texts: list[str] = []  # of a JSON object's rows, made as they come
        self._writing = threading.Lock()
        self.done = 0

    def begin(self, draft: Draft, expected: int) -> None:
        self._draft, stream = draft, self._destination.stream
        if self._is_array:
            self._writer = ArrayWriter(draft, stream, expected)
        elif not self._is_inline:
            self._writer = (CsvWriter if self.args.csv else LineWriter)(draft, stream)

    def write(self, rows: Values) -> None:
        if self._destination.stream.isatty() and not self._is_inline:
            self.terminal.end_progress()
        # A few rows at a time, so that a stop need not wait for a whole batch of long lines.
        step = max(1, (1 << 19) // max(rows.shape[1], 1))
        for first in range(0, len(rows), step):
            some = rows[first : first + step]
            with self._writing:
                if self._writer is None:
                    self._texts.append(", " * bool(self._texts) + str(some.tolist())[1:-1])
                else:
                    self._writer.write(some)
                self.done += len(some)

    def halt(self) -> None:
        """The lock is kept, so that work which was left behind writes no more."""
        self.is_writing = not self._writing.acquire(timeout=WRITE_SECONDS)

    def keep(self, is_complete: bool) -> None:
        """After `halt`, give the file its name. `done` is then the number of rows delivered."""
        if self._writer and not self.is_writing and (self.done or is_complete):
            self._writer.finish()
            self._destination.commit()
        elif not (self._destination.is_standard_output or is_complete):
            self.done = 0

    def print_with_rows(self, **fields: Any) -> None:
        rows = ['"rows": [', *self._texts, "]"] if self._is_inline else []
        self.print_json(rows, **fields, variables=column_names(self._draft))
