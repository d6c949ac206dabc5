"""The examples in the docs, the docstrings and `examples/` run, and say what they are shown to."""

import doctest
import re
import runpy
import shlex
from pathlib import Path

import pytest

import locallemma
from locallemma.cli.main import main, parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") or blocks(p, "console")], ids=lambda p: p.name
)
def test_a_pages_examples_run(page, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "console"):
        for line in re.findall(r"^\$ locallemma (.*)", block, re.MULTILINE):
            assert main(shlex.split(line, comments=True)) == 0, line
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
        printed = capfd.readouterr().out
        for claim in re.findall(r"^print\(.*  # prints (.*)", block, re.MULTILINE):
            assert claim in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_and_flag_is_documented():
    library, modelling, command = (
        (ROOT / "docs" / f"{name}.md").read_text()
        for name in ("library", "modelling", "command-line")
    )
    assert [name for name in locallemma.__all__ if f"`{name}" not in library + modelling] == []
    subcommands = parser()._subparsers._group_actions[0].choices.values()
    flags = {flag for one in subcommands for flag in one._option_string_actions} - {"-h", "--help"}
    assert [flag for flag in flags if flag not in command] == []
    chosen = (one._option_string_actions.get("--method") for one in subcommands)
    methods = {name for action in chosen if action for name in action.choices}
    assert [name for name in methods if f"`{name}`" not in command] == []


def test_docstrings():
    runner = doctest.DocTestRunner()
    for name in set(locallemma.__all__) - {"Samples"}:
        names = dict(vars(locallemma))
        for test in doctest.DocTestFinder().find(getattr(locallemma, name), name, globs=names):
            runner.run(test)
    assert (runner.failures, runner.tries > 8) == (0, True)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hypergraph_coloring", "(certified, by recursion)"),
        ("balanced_assignment", "a group had 7 to 23"),
        ("weighted_predicate", "a rota begins: night night night"),
        ("fault_tree", "the plant fails: about 5.375775191e-07"),
        ("ising_picture", "coupling 0.4: 75% of the cells agree"),
    ],
)
def test_example_programs(name, expected, capsys):
    runpy.run_path(ROOT / "examples" / f"{name}.py")
    assert expected in capsys.readouterr().out
