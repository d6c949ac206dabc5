"""The guiding assignment, which sets variables in order and freezes dangerous constraints."""

import random
from collections.abc import Iterable, Iterator

from locallemma.methods.paper.forms import Forms
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.ledger import Ledger
from locallemma.methods.paper.potential import Potential
from locallemma.methods.paper.settings import Constants
from locallemma.methods.paper.two_three_trees import square_components


class GuidingProcess:
    """The process R1-R5, which is also S1, S3 and S5. Its caller chooses the values (R3, S4).

    A variable is set only while all its constraints have chances of at most `threshold` (p'),
    so no chance passes `p' q` unless it began there.
    """

    def __init__(
        self, forms: Forms, settings: Constants, threshold: float, withheld: Iterable[int] = ()
    ) -> None:
        """R1. The `withheld` variables are frozen from the start."""
        self.formula = PinnedFormula(forms)
        self.threshold = threshold
        self.frozen = set(withheld)
        self.dangerous: set[int] = set()
        # The text looks for danger only after the first pin, which matters only if p > p'.
        self._unchecked = range(forms.system.m)
        if not settings.as_printed:
            self._freeze(())

    def available(self) -> Iterator[int]:
        """R2 and R5: each variable that is not frozen when its turn comes."""
        forms = self.formula.forms
        for variable in range(forms.system.n):
            forms.stop.check()
            forms.tidy()
            if variable not in self.frozen:
                yield variable

    def assign(self, variable: int, choice: int) -> list[int]:
        """R3 and R4. Returns the constraints that changed."""
        changed = self.formula.pin(variable, choice)
        self._freeze(changed)
        return changed

    def components(self) -> list[tuple[list[int], list[int]]]:
        """The dangerous constraints of each component of G^2(F), and their unset variables."""
        forms = self.formula.forms
        return [
            (members, sorted({v for c in members for v in forms.scopes[c]} & self.frozen))
            for members in square_components(forms, self.dangerous)
        ]

    def _freeze(self, changed: Iterable[int]) -> None:
        formula = self.formula
        for constraint in (*self._unchecked, *changed):
            if formula.current[constraint].chance > self.threshold:
                self.dangerous.add(constraint)
                scope = formula.forms.scopes[constraint]
                self.frozen.update(v for v in scope if v not in formula.pins)
        self._unchecked = range(0)


def attempts(settings: Constants, ledger: Ledger) -> list[tuple[float, set[int]]]:
    """The thresholds and withheld variables to try, until the leftover can be summed.

    Where the lemma bounds nothing, only a complete tree would, so it is best not to guide there.
    """
    plain = [(threshold, set[int]()) for threshold in settings.guide_thresholds]
    unbounded = ledger.unbounded_variables() if len(plain) > 1 else set()
    return [(plain[0][0], unbounded), *plain] if unbounded else plain


def at_random(guide: GuidingProcess, generator: random.Random) -> GuidingProcess:
    """Finish the guide with each value drawn from the variable's own distribution."""
    for variable in guide.available():
        chances = guide.formula.forms.choices[variable].chances
        guide.assign(variable, generator.choices(range(len(chances)), chances)[0])
    return guide


def by_potential(guide: GuidingProcess, settings: Constants) -> GuidingProcess:
    """Finish the guide by conditional expectations: each value is the one that leaves H least."""
    potential = Potential(guide.formula.forms, settings, guide.threshold)
    for variable in guide.available():
        choice = potential.best_choice(guide.formula, variable)
        potential.update(guide.assign(variable, choice), guide.formula)
    return guide
