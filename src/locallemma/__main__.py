"""`python -m locallemma` is the command."""

from locallemma.cli.main import run

run()
