import json
from typing import NamedTuple

import pytest

from locallemma.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def lines(self):
        return self.out.splitlines()


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs the command in a folder of its own. `text`, with / for a line's end, is the file."""
    monkeypatch.chdir(tmp_path)

    def run(line, text=None):
        words = line.split() if isinstance(line, str) else line
        if text is not None:
            (tmp_path / "input").write_text(text.replace(" / ", "\n") + "\n")
            words = [words[0], "input", *words[1:]]
        try:
            status = main(words)
        except SystemExit as leaving:
            status = leaving.code
        return Outcome(status, *capfd.readouterr())

    return run
