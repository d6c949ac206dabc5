"""The sampler S1-S7."""

import random
import threading
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np

from locallemma.errors import NoAnswerError, UnsatisfiableError
from locallemma.methods import resampling
from locallemma.methods.paper.coupling import MOST_VALUES
from locallemma.methods.paper.exact import MOST_VARIABLES, pick
from locallemma.methods.paper.forms import Form, connected
from locallemma.methods.paper.guide import GuidingProcess, at_random, attempts
from locallemma.methods.paper.intervals import Interval, cumulative_shares
from locallemma.methods.paper.ledger import Ledger
from locallemma.methods.paper.leftover import LEFTOVER_SECONDS, Component
from locallemma.methods.paper.marginal import Marginal
from locallemma.methods.paper.options import Options
from locallemma.methods.paper.potential import Potential
from locallemma.methods.paper.settings import MOST_NODES, Note, prepare
from locallemma.methods.paper.usage import Usage
from locallemma.model.arrays import Flags, Values, value_type
from locallemma.model.system import System
from locallemma.running.stop import Stop, StoppedError

#: The boundaries between a variable's values on [0, 1], and the nodes spent to enclose them.
Round = tuple[list[Interval], int]

_TRIAL_SECONDS = 1
_NODES_PER_SAMPLE, _NODES_PER_VARIABLE = 5 * MOST_NODES, 500
_LONGEST_REMEMBERED, _MOST_REMEMBERED = 24, 20_000


class _WayOutError(Exception):
    """The sample cannot be finished fairly."""


class GuidedSampler:
    """Draws solutions in proportion to their weight, and flags the rows for which it could not.

    Think of an ideal sampler that turns the same random numbers into exact samples, by knowing
    every marginal. A row that is not flagged is the ideal sampler's row, except with probability
    `error`; that is 0 unless the options are `as_printed`. A flagged row is only a solution.

    Whether a row is flagged depends on its values. So dropping the flagged rows, or drawing
    again until there are none, biases the rest, by at most the probability of a flag.
    """

    def __init__(
        self, system: System, options: Options, stop: Stop, *, epsilon: float, note: Note
    ) -> None:
        self._forms, self._settings = prepare(system, stop, options, epsilon, note)
        self._ledger = Ledger(self._forms)
        self._note = note
        self._noted: set[str] = set()
        self._lock = threading.Lock()
        self._rounds: dict[tuple[int, ...], list[Round]] = {}
        self._unpinned_components: dict[tuple[Form, ...], Component] = {}
        self.error = min(epsilon, 1) / 8 if options.as_printed else 0.0
        self._step_error = self.error / max(system.n, 1)
        self._threshold, self._withheld = self._try_guides()

    def draw(self, seed: int, first: int, count: int, stop: Stop) -> tuple[Values, Flags]:
        """Rows `first` onward of the stream that `seed` names, and which took the way out."""
        system = self._forms.system
        rows: Values = np.empty((count, system.n), value_type(int(system.sizes.max(initial=1))))
        took_way_out = []
        with self._lock, suppress(StoppedError):
            self._forms.stop = stop
            for index in range(count):
                stop.check()
                self._forms.usage = Usage()
                generator = random.Random((int(first) + index) << 64 | int(seed))
                try:
                    rows[index] = self._sample(generator)
                    took_way_out.append(False)
                except _WayOutError as reason:
                    rows[index] = resampling.solve(system, generator.getrandbits(64), stop)
                    took_way_out.append(True)
                    if str(reason) not in self._noted:
                        self._noted.add(str(reason))
                        self._note(f"A sample took the Moser-Tardos way out, because {reason}.")
                if first + index == 0:
                    self._note(f"For the first sample, {self._forms.usage}.")
        return rows[: len(took_way_out)], np.array(took_way_out, bool)

    def _try_guides(self) -> tuple[float, set[int]]:
        """The first guide whose leftover is small, in a trial that is the same for every seed."""
        for threshold, withheld in attempts(self._settings, self._ledger):
            guide = GuidingProcess(self._forms, self._settings, threshold, withheld)
            at_random(guide, random.Random(0))
            try:
                for part in connected(guide.formula.current, self._forms.stop):
                    self._try_component(part)
            except NoAnswerError as error:
                self._forms.stop.check()
                reason = str(error)
                continue
            if len(self._ledger.unbounded_variables() - guide.frozen) > MOST_VARIABLES:
                raise NoAnswerError("lp cannot sample: the lemma bounds no marginal here")
            return threshold, withheld
        raise NoAnswerError(f"lp cannot sample: {reason}")

    def _try_component(self, part: tuple[Form, ...]) -> None:
        """A part that no pin has touched may be in every sample, so it is worth keeping."""
        if any(form is not self._forms.unpinned[form.constraint] for form in part):
            Component(self._forms, part, _TRIAL_SECONDS)
        elif part not in self._unpinned_components:
            self._unpinned_components[part] = Component(self._forms, part, LEFTOVER_SECONDS)
            if not self._unpinned_components[part].weight:
                raise UnsatisfiableError("the problem is unsatisfiable")

    def _sample(self, generator: random.Random) -> list[int]:
        forms, settings = self._forms, self._settings
        guide = GuidingProcess(forms, settings, self._threshold, self._withheld)  # S1
        formula, ledger = guide.formula, self._ledger.copy()
        # E only promises that the printed program is accurate, which the defaults see directly.
        tests_event = settings.as_printed and settings.refined
        potential = Potential(forms, settings, self._threshold) if tests_event else None
        self._nodes_left = _NODES_PER_SAMPLE + _NODES_PER_VARIABLE * forms.system.n
        for variable in guide.available():  # S3
            _require_event(potential)  # S2
            changed = guide.assign(variable, self._choose(guide, ledger, variable, generator))  # S5
            ledger.update(changed, formula.current)
            if potential:
                potential.update(changed, formula)
        _require_event(potential)
        if settings.as_printed:  # S6
            sizes = [len(members) for members, _ in guide.components()]
            if max(sizes, default=0) > settings.largest_component:
                raise _WayOutError("the frozen constraints formed a large component")
        drawn = formula.pins | self._draw_leftover(formula.current, generator)  # S7
        return [
            choices.values[drawn[v] if v in drawn else pick(choices.weights, generator)]
            for v, choices in enumerate(forms.choices)
        ]

    def _choose(
        self, guide: GuidingProcess, ledger: Ledger, variable: int, generator: random.Random
    ) -> int:
        """S4: take a uniform number, and enclose the marginal until its value is clear."""
        if not guide.formula.depending_on(variable):
            return pick(self._forms.choices[variable].weights, generator)
        # The uniform real lies in [start, start + 2^-53); no later digit can change the outcome.
        start = generator.random()
        for boundaries, nodes in self._refinements(guide, ledger, variable):
            self._nodes_left -= nodes
            if self._nodes_left < 0:
                break
            cells = [(0.0, 0.0), *boundaries, (1.0, 1.0)]
            sure = [(left[1], right[0]) for left, right in pairwise(cells)]
            for choice, (low, high) in enumerate(sure):
                if low <= start and start + 2.0**-53 <= high:
                    return choice
            if sum(upper - lower + 2.0**-52 for lower, upper in boundaries) <= self._step_error:
                # As printed, the sliver between the sure ranges goes to the likeliest value.
                lengths = [high - low for low, high in sure]
                return lengths.index(max(lengths))
        raise _WayOutError("a marginal could not be enclosed closely enough")

    def _refinements(self, guide: GuidingProcess, ledger: Ledger, variable: int) -> Iterator[Round]:
        """Ever better boundaries. Early steps recur in many samples, so theirs are remembered.

        The rounds are the same whether remembered or not, so no row depends on an earlier one.
        """
        pins = guide.formula.pins
        rounds: list[Round] = []
        size = len(self._forms.choices[variable].values)
        if len(pins) <= _LONGEST_REMEMBERED and size <= MOST_VALUES:
            if len(self._rounds) > _MOST_REMEMBERED:
                self._rounds.clear()
            rounds = self._rounds.setdefault(tuple(pins.values()), rounds)
        yield from rounds
        precision = self._step_error / (4 * size)
        marginal = Marginal(guide.formula, ledger, self._settings, variable, precision=precision)
        for _ in rounds:
            if not marginal.refine():
                return
        while True:
            rounds.append((cumulative_shares(marginal.masses()), marginal.size))
            yield rounds[-1]
            if not marginal.refine():
                return

    def _draw_leftover(self, current: list[Form], generator: random.Random) -> dict[int, int]:
        drawn: dict[int, int] = {}
        for part in connected(current, self._forms.stop):
            try:
                known = self._unpinned_components.get(part)
                component = known or Component(self._forms, part, LEFTOVER_SECONDS)
                if not component.weight:
                    # If there were a solution, each value so far would have had a positive share.
                    raise UnsatisfiableError("the problem is unsatisfiable")
                drawn |= component.draw(generator)
            except NoAnswerError:
                self._forms.stop.check()
                raise _WayOutError("a leftover component was too large to sample") from None
        return drawn


def _require_event(potential: Potential | None) -> None:
    if potential and not potential.event_holds():
        raise _WayOutError("the event E failed")
