"""Whatever a solver does, the caller gets an answer or a message, and no process is left."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from locallemma.errors import NoAnswerError
from locallemma.methods.outside import child, ganak, launcher
from locallemma.running.stop import Stop, StoppedError
from tests.methods.outside import misbehaving
from tests.problems import Case

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and address limits")


def eventually(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.01)
    return False


def has_ended(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def test_the_child_is_silent_small_and_in_its_own_session(capfd):
    number, session, has_numpy = child.run("it", misbehaving.chatter, (), Stop(), None)
    assert number == 7**6000
    assert session != os.getsid(0)
    assert not has_numpy
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("job", "arguments", "words"),
    [
        (misbehaving.crash, (), "it crashed .Segmentation"),
        (misbehaving.leave, (255,), "it exited with status 255"),
        (misbehaving.leave, (0,), "it exited with status 0 and no answer"),
        (misbehaving.fail, (), "no such luck"),
        pytest.param(misbehaving.hoard, (), "it ran out of memory .* 200 MiB", marks=on_linux),
    ],
)
def test_a_failure_is_named(job, arguments, words, capfd):
    with pytest.raises(NoAnswerError, match=words):
        child.run("it", job, arguments, Stop(), 200 << 20)
    assert capfd.readouterr() == ("", "")


def test_a_missing_interpreter_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with pytest.raises(NoAnswerError, match="could not be run"):
        child.run("it", misbehaving.chatter, (), Stop(), None)


def test_a_system_that_refuses_the_memory_limit_does_without(monkeypatch):
    asked = []

    def refuse(*arguments):
        asked.append(arguments)
        raise ValueError("current limit exceeds maximum limit")

    monkeypatch.setattr(launcher.resource, "setrlimit", refuse)
    launcher._limit_memory(1 << 30)
    assert asked


def test_a_missing_ganak_is_named(monkeypatch):
    monkeypatch.setattr(ganak, "find_spec", lambda name: None)
    with pytest.raises(NoAnswerError, match="pyganak is not installed"):
        ganak.count(Case.on([[1, 1]]).system, Stop())


def test_a_stop_kills_and_reaps_the_child(tmp_path):
    record, stop = tmp_path / "process", Stop()
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(child.run, "it", misbehaving.hang, (str(record),), stop, None)
        assert eventually(record.exists)
        stop.request("enough")
        with pytest.raises(StoppedError, match="enough"):
            future.result()
    with pytest.raises(ProcessLookupError):
        os.kill(int(record.read_text()), 0)


@on_linux
def test_the_child_dies_with_a_killed_script_that_has_no_main_guard(tmp_path):
    record, script = tmp_path / "process", tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path.append({str(Path(misbehaving.__file__).parent)!r})\n"
        "import misbehaving\n"
        "from locallemma.methods.outside import child\n"
        f"child.run('it', misbehaving.hang, ({str(record)!r},), child.Stop(), None)\n"
    )
    with subprocess.Popen([sys.executable, script]) as parent:
        has_started = eventually(record.exists)
        parent.kill()
    assert has_started
    assert eventually(lambda: has_ended(record.read_text()))


def test_importing_loads_no_solver():
    program = (
        "import sys, locallemma.methods.elimination\n"
        "from locallemma.methods.outside import approxmc, ganak, sat, unigen\n"
        "assert not {'gmpy2', 'pyganak', 'pysat', 'pyunigen', 'scipy'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
