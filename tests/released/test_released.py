"""Whatever worked in version 0.1.0 still works. Additions go last, and have defaults."""

import json
import re
import shlex
from pathlib import Path

import pytest

from locallemma.cli.main import main
from tests.released import surface

RELEASED = json.loads(Path(__file__).with_name("0.1.0.json").read_text())


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def takes_the_old_calls(old, new):
    def ordered(arguments):
        return [one for one in arguments if one[1] != "KEYWORD_ONLY"]

    known = {name for name, _, _ in old}
    return (
        ordered(new)[: len(ordered(old))] == ordered(old)
        and all(one in new for one in old)
        and all(name in known or default or "VAR" in kind for name, kind, default in new)
    )


def test_the_comparison_notices_each_kind_of_break():
    a, b, c = (["abc"[at], "POSITIONAL_OR_KEYWORD", "0"] for at in range(3))
    assert takes_the_old_calls([a, b], [a, b, c])
    for broken in [a], [b, a], [a, c, b], [a, [*b[:2], "1"]], [a, b, [*c[:2], None]]:
        assert not takes_the_old_calls([a, b], broken)


def test_names_and_arguments():
    now = surface.names()
    assert [name for name in RELEASED["names"] if name not in now] == []
    called = {name: old for name, old in RELEASED["names"].items() if old is not None}
    assert [name for name, old in called.items() if not takes_the_old_calls(old, now[name])] == []


def test_flags():
    now = surface.flags()
    for flag, (takes_value, default, choices) in RELEASED["flags"].items():
        assert now[flag][:2] == [takes_value, default], flag
        assert set(choices) <= set(now[flag][2]), flag


@pytest.mark.parametrize("line", RELEASED["files"])
def test_written_files(line):
    assert surface.written(line) == RELEASED["files"][line]


@pytest.mark.parametrize("line", RELEASED["answers"])
def test_exit_statuses_and_json_keys(line):
    (old_status, old_keys), (status, keys) = RELEASED["answers"][line], surface.answer(line)
    assert (status, sorted(set(old_keys) - set(keys))) == (old_status, [])


@pytest.mark.parametrize("page", RELEASED["examples"])
def test_documented_examples(page, capfd):
    commands, python = RELEASED["examples"][page]
    for line in commands:
        assert main(shlex.split(line, comments=True)) == 0, line
    exec(python, {})
    printed = capfd.readouterr().out
    for claim in re.findall(r"^print\(.*  # prints (.*)", python, re.MULTILINE):
        # A better method may give another interval.
        assert claim in printed or (claim.startswith("between") and "e+2384" in printed)
