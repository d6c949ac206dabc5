"""The task, projection and literal weights of a Boolean problem, shared by DIMACS and OPB."""

from dataclasses import dataclass, field

import numpy as np

from locallemma.errors import InputError
from locallemma.formats import numbers
from locallemma.formats.text import Text, quoted
from locallemma.model.draft import Draft
from locallemma.model.system import Weight

TASKS = ("mc", "wmc", "pmc", "pwmc")

Statement = tuple[int, list[bytes]]  # a line's number, and its words after the keyword


def task_named(name: object) -> str:
    task = str(name).lower().replace("wpmc", "pwmc")
    if task not in TASKS:
        raise InputError(f"the task {quoted(task)} is none of {', '.join(TASKS)}")
    return task


def is_prose(words: list[bytes]) -> bool:
    """Whether the words after `ind` go on as a sentence, and not as a list of variables."""
    return bool(words) and words[0].isalpha() and words[-1] != b"0"


@dataclass
class TaskLines:
    """Lines are kept unread until the task is known, since it may have no use for them."""

    text: Text
    shows: list[Statement] = field(default_factory=list)
    weights: list[Statement] = field(default_factory=list)

    def first_used(self, task: str | None) -> int | None:
        """The first of the lines that the task has a use for."""
        shows = self.shows if task is None or "p" in task else []
        weights = self.weights if task is None or "w" in task else []
        return min((line for line, _ in shows + weights), default=None)

    def apply(self, draft: Draft, task: str | None) -> None:
        """Set the draft's task, projection and weights. With no `task`, lines apply as found."""
        found = "p" * bool(self.shows) + "w" * bool(self.weights) + "mc"
        draft.task = task = task or found
        shown = None
        for letter, what in (("p", "projection"), ("w", "weight")):
            if letter in found and letter not in task:
                self.text.notes.append(f"The task is {task}, so the {what} lines are ignored.")
        if "p" in task and self.shows:
            shown = self._projection(draft.n)
            if len(shown) < draft.n:
                draft.projection = np.array(sorted(shown), np.int64) - 1
            if not shown and draft.n:
                self.text.notes.append("The projection is empty, so the count is 1 or 0.")
        elif "p" in task:
            self.text.notes.append(
                f"The task is {task}, but no line projects: all variables count."
            )
        if "w" in task:
            self._set_weights(draft, shown)

    def _projection(self, n: int) -> set[int]:
        shown: set[int] = set()
        for line, words in self.shows:
            with self.text.blaming(line):
                for word in words[:-1] if words[-1:] == [b"0"] else words:
                    if not 1 <= (variable := numbers.integer(word)) <= n:
                        raise InputError(f"{quoted(word)} is not one of the {n:,} variables")
                    shown.add(variable)
        return shown

    def _set_weights(self, draft: Draft, shown: set[int] | None) -> None:
        given = self._literal_weights(draft.n)
        for literal, (weight, line) in given.items():
            if shown is not None and abs(literal) not in shown:
                continue
            if -literal in given:
                if literal > 0:
                    draft.set_weights(literal - 1, (given[-literal][0], weight))
            elif 0 <= weight < 1:
                pair = (1 - weight, weight) if literal > 0 else (weight, 1 - weight)
                draft.set_weights(abs(literal) - 1, pair)
            else:
                # Counters disagree on whether the other literal then has 1 or `1 - weight`.
                raise self.text.error(
                    line,
                    f"literal {literal} has a weight that is not between 0 and 1, "
                    f"so literal {-literal} needs a weight of its own",
                )

    def _literal_weights(self, n: int) -> dict[int, tuple[Weight, int]]:
        given: dict[int, tuple[Weight, int]] = {}
        line = None
        try:
            for line, words in self.weights:
                if len(words) < 2 or words[2:] not in ([], [b"0"]):
                    raise InputError("a weight line has one literal, one real weight and then 0")
                literal, weight = numbers.integer(words[0]), numbers.weight(words[1])
                if not 1 <= abs(literal) <= n:
                    raise InputError(f"{quoted(words[0])} is no literal of the {n:,} variables")
                earlier, place = given.setdefault(literal, (weight, line))
                if place != line and earlier != weight:
                    raise InputError(f"literal {literal} has another weight on line {place}")
        except InputError as error:
            raise self.text.error(line, str(error)) from None
        return given
