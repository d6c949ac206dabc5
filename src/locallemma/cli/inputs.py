"""The arguments that say how a file is read."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from dataclasses import fields

from locallemma.cli.arguments import natural
from locallemma.errors import InputError
from locallemma.formats import numbers
from locallemma.formats.options import ReadOptions
from locallemma.formats.reading import FORMATS, read_draft
from locallemma.model.arrays import Weight
from locallemma.model.draft import Draft


def add_input(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"  # with every flag, it would bury an error
    parser.add_argument("file", metavar="FILE", help="the problem; - for standard input")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add = parser.add_argument_group("input").add_argument
    add(
        "--format",
        type=str.lower,
        choices=sorted(FORMATS),
        help="by default, found from the content; edges and metis must be named",
    )
    add("--task", metavar="{mc,wmc,pmc,pwmc}", help="whether weights and projection apply")
    add("--evidence", metavar="FILE", help="observations for a UAI model")
    add(
        "--probability",
        type=_probability,
        metavar="Q",
        help="each vertex's chance of being in the set",
    )
    add(
        "--graph",
        action="store_true",
        help="a matrix is a graph's adjacency matrix; a listed edge is a line's first two cells",
    )
    add(
        "--assume",
        action="append",
        default=[],
        metavar="LIST",
        help="condition on literals or values, such as 1,-2 or 3=2,4!=1",
    )
    add = parser.add_argument_group("the problem on a hypergraph (give one)").add_argument
    add("--colors", "--colours", type=natural, metavar="Q", help="no edge has a single colour")
    add("--hitting-sets", action="store_true", help="sets that meet every edge")
    add("--independent-sets", action="store_true", help="sets that hold no edge whole")
    add("--dominating-sets", action="store_true", help="sets that hold each vertex or a neighbour")
    add(
        "--discrepancy",
        type=natural,
        metavar="T",
        help="2-colourings, balanced within T in each edge",
    )


def read_input(args: Namespace) -> Draft:
    options = {field.name: getattr(args, field.name) for field in fields(ReadOptions)}
    return read_draft(args.file, format=args.format, **options)


def _probability(text: str) -> Weight:
    with suppress(InputError):
        if 0 <= (number := numbers.weight(text.encode(errors="replace"))) <= 1:
            return number
    raise ArgumentTypeError(f"{text!r} is not a number from 0 to 1, such as 0.01 or 1/3")
