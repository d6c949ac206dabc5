"""The task, projection and literal weights of a Boolean problem, shared by DIMACS and OPB."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from locallemma.errors import InputError
from locallemma.formats import numbers
from locallemma.formats.text import Text, quoted
from locallemma.model.arrays import Weight
from locallemma.model.draft import Draft
from locallemma.model.literals import weigh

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
    in_cachet_form: set[int] = field(default_factory=set)  # the lines of weights written `w 3 0.4`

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
        counted = range(1, draft.n + 1) if shown is None else shown
        if given and all(at > 0 and line in self.in_cachet_form for at, (_, line) in given.items()):
            self._set_cachet_defaults(draft, given, counted)
        certain = []
        for literal, (weight, line) in given.items():
            opposite = given[-literal][0] if -literal in given else None
            if abs(literal) not in counted or (literal < 0 and opposite is not None):
                continue
            if not weigh(draft, literal, weight, opposite):
                raise self.text.error(
                    line,
                    f"literal {literal} has a weight that is not between 0 and 1, "
                    f"so literal {-literal} needs a weight of its own",
                )
            if opposite is None and weight == 1:
                certain.append(literal)
        if certain:
            self.text.notes.append(
                f"Literal {certain[0]} has the lone weight 1, so literal {-certain[0]} has 0. "
                "If it should have 1 too, give it a weight of its own."
            )

    def _set_cachet_defaults(
        self, draft: Draft, given: dict[int, tuple[Weight, int]], counted: range | set[int]
    ) -> None:
        """Only Cachet writes -1 for no weights. Such variables are taken out of `given`."""
        unlisted = [variable for variable in counted if variable not in given]
        plain = [variable for variable, (weight, _) in given.items() if weight == -1]
        for variable in plain:
            del given[variable]
        if plain:
            halves = (Fraction(1, 2),) * 2
            for variable in unlisted:
                draft.set_weights(variable - 1, halves)
        if unlisted:
            meaning = (
                "0.5 and 0.5, since a weight of -1 marks the file as Cachet's"
                if plain
                else "1 and 1; Cachet would give them 0.5 and 0.5"
            )
            self.text.notes.append(
                f"Variables with no 'w' line ({len(unlisted):,}) have the weights {meaning}."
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
