"""Users' names and labels, written so that they stay plain text."""

import json
from collections.abc import Hashable


def word(name: Hashable) -> str:
    """The name itself if it is one harmless word, and otherwise quoted as in JSON."""
    text = str(name)
    if isinstance(name, int):
        return text
    if text and text.isprintable() and not any(mark in text for mark in ' "='):
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())


def printable(text: str) -> str:
    """The text with whatever a terminal would act on escaped."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def cell(name: Hashable) -> str:
    """The name for a CSV file. An apostrophe keeps a spreadsheet from running it as a formula."""
    text = printable(str(name))
    is_risky = isinstance(name, str) and text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_risky else text
