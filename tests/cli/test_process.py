"""What only a real process shows: signals, pipes, a full disk and a terminal."""

import gzip
import json
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

COMMAND = [sys.executable, "-m", "locallemma"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
ENDLESS = ["-n", "1000000000"]


@pytest.fixture(scope="module")
def formula(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "r.cnf"
    subprocess.run([*COMMAND, "generate", "cnf", "2000", "10", "10", "-o", path], check=True)
    return path


def test_compressed_standard_input():
    packed = gzip.compress(b"p cnf 5 1\n1 2 0\n")
    done = subprocess.run([*COMMAND, "count", "-"], input=packed, capture_output=True, check=True)
    assert b"c s exact arb int 24\n" in done.stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_interval_that_the_terminal_showed(formula, number):
    screen, terminal = pty.openpty()
    line = [*COMMAND, "count", formula, "-e", "1e-12", "--json"]
    environment = {**os.environ, "TERM": "xterm"}
    process = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=terminal, env=environment)
    os.close(terminal)
    shown = b""
    while b"e+601 and" not in shown:
        shown += os.read(screen, 1000)
    process.send_signal(number)
    fields = json.loads(process.communicate()[0])
    os.close(screen)
    assert (process.returncode, fields["converged"]) == (1, False)
    assert 601 < fields["log10_lower"] < fields["log10_upper"] < 602


def test_a_signal_keeps_the_finished_samples(formula, tmp_path):
    output = tmp_path / "rows.npy"
    process = subprocess.Popen(
        [*COMMAND, "sample", formula, *ENDLESS, "-o", output, "--json"], **PIPES
    )
    while process.poll() is None and sum(f.stat().st_size for f in tmp_path.iterdir()) < 100_000:
        time.sleep(0.01)
    process.terminate()
    fields = json.loads(process.communicate()[0])
    assert process.returncode == 1
    assert np.load(output).shape == (fields["samples"], 2000)
    assert list(tmp_path.iterdir()) == [output]


def test_the_time_limit_ends_a_wait_for_input():
    with subprocess.Popen(
        [*COMMAND, "count", "-", "--time-limit", "0.1"], stdin=subprocess.PIPE, **PIPES
    ) as process:
        assert process.wait() == 1
        assert b"s UNKNOWN" in process.stdout.read()
        assert b"time limit" in process.stderr.read()


def test_a_closed_pipe_ends_quietly(formula):
    with subprocess.Popen([*COMMAND, "sample", formula, *ENDLESS], **PIPES) as process:
        assert process.stdout.readline().endswith(b"2000 0\n")
        process.stdout.close()
        assert (process.wait(), process.stderr.read()) == (1, b"")


@pytest.mark.parametrize(("closed", "status", "text"), [(1, 1, b"is closed"), (2, 0, b"c s type")])
def test_a_closed_stream(formula, closed, status, text):
    line = [*COMMAND, "count", formula]
    done = subprocess.run(line, capture_output=True, preexec_fn=lambda: os.close(closed))
    assert done.returncode == status
    assert text in done.stdout + done.stderr


def test_a_full_disk_keeps_the_old_file(formula, tmp_path):
    output = tmp_path / "samples.txt"
    output.write_text("precious")
    done = subprocess.run(
        [*COMMAND, "sample", formula, *ENDLESS, "-o", output],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
    )
    assert done.returncode == 1
    assert done.stderr == b"locallemma: error: cannot write the output: File too large\n"
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_small_count_imports_nothing_heavy(tmp_path):
    (tmp_path / "small.cnf").write_text("p cnf 2 1\n1 2 0\n")
    line = [sys.executable, "-X", "importtime", *COMMAND[1:], "count", tmp_path / "small.cnf"]
    imported = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imported
    assert not any(
        name in imported for name in ("scipy", "matplotlib", "distributed", "pysat", "lp.tree")
    )


@pytest.mark.parametrize("module", ["argparse", "numpy._core", "locallemma.model.draft"])
def test_ctrl_c_during_the_first_imports_ends_quietly(formula, module):
    script = f"""
import os, runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(event, facts):
    if event == "import" and facts[0] == {module!r}:
        os.kill(os.getpid(), signal.SIGINT)
sys.addaudithook(press)
runpy.run_module("locallemma")
"""
    done = subprocess.run([sys.executable, "-c", script, "count", formula], timeout=60, **PIPES)
    assert (done.returncode, done.stdout, done.stderr) == (1, b"", b"")
