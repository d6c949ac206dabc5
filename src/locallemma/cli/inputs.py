"""The arguments that say how a file is read."""

from argparse import ArgumentParser

from locallemma.cli.arguments import natural
from locallemma.formats.reading import FORMATS


def add_input(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the problem; - for standard input")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add = parser.add_argument_group("input").add_argument
    add(
        "--format",
        type=str.lower,
        choices=sorted(FORMATS),
        help="by default, found from the content",
    )
    add("--task", metavar="{mc,wmc,pmc,pwmc}", help="whether weights and projection apply")
    add("--evidence", metavar="FILE", help="observations for a UAI model")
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
    add(
        "--discrepancy",
        type=natural,
        metavar="T",
        help="2-colourings, balanced within T in each edge",
    )
