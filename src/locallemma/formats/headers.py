"""The sizes that a file declares before its content."""

from locallemma.errors import InputError
from locallemma.formats.numbers import natural
from locallemma.formats.text import Text, quoted
from locallemma.model import limits


def problem_word(text: Text) -> bytes | None:
    """The `cnf` of an opening line such as `p cnf 3 2`, if the file has one."""
    words = text.opening[1].split(maxsplit=2)
    return words[1] if len(words) > 1 and words[0] == b"p" else None


def graph_header(text: Text, kinds: tuple[bytes, ...]) -> tuple[int | None, int, int]:
    """The line, the vertices and the edges of the opening line `p KIND n m`."""
    line, content = text.opening
    words = content.split()
    with text.blaming(line):
        if len(words) != 4 or problem_word(text) not in kinds:
            expected = f"p {kinds[0].decode()} VERTICES EDGES"
            raise InputError(f"the header '{expected}' is expected, not {quoted(content)}")
        return line, *graph_sizes(words[2], words[3])


def graph_sizes(vertices: bytes, edges: bytes) -> tuple[int, int]:
    n, m = natural(vertices), natural(edges)
    limits.require(n, limits.VARIABLES, "vertices")
    limits.require(m, limits.CONSTRAINTS, "edges")
    return n, m
