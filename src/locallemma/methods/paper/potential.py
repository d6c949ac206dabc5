"""The potential H that steers the deterministic guide, and the event E that the sampler tests."""

import math

import numpy as np

from locallemma.methods.paper.forms import SMALLEST, Forms
from locallemma.methods.paper.formula import PinnedFormula
from locallemma.methods.paper.settings import Constants
from locallemma.model.arrays import Floats, offsets


class Potential:
    """A sum of products with one factor a constraint, `floor + scale * P[C | pins]`.

    The simple H (`lem:derandomize`) has a product for each {2,3}-tree. The refined H
    (`lem:derandomize-2`) has one for each tree and each variable in it, which leaves out that
    variable's constraint. The constraints of a product share no variable, so H is linear in what
    one pin changes, and its mean over the pin's values is its present value.
    """

    def __init__(self, forms: Forms, settings: Constants, guide_threshold: float) -> None:
        self._forms = forms
        self._size = size = settings.tree_size
        trees = np.array(settings.trees, np.int64).reshape(len(settings.trees), size)
        if settings.refined:
            self._floor = settings.disagreement
            self._scale = 2 / max(settings.coupling_threshold, SMALLEST)
            self._left_out = trees.T.ravel()
            self._rows = np.concatenate([np.delete(trees, place, 1) for place in range(size)])
            self._repeats = np.diff(forms.system.starts)[self._left_out].astype(float)
        else:
            self._floor, self._scale = 0.0, 1 / max(guide_threshold, SMALLEST)
            self._rows, self._repeats = trees, np.ones(len(trees))
        self._factors = self._floor + self._scale * np.array([f.chance for f in forms.unpinned])
        members = self._rows.ravel()
        self._starts = offsets(np.bincount(members, minlength=forms.system.m))
        self._rows_with = np.argsort(members, kind="stable") // max(self._rows.shape[1], 1)

    def update(self, changed: list[int], formula: PinnedFormula) -> None:
        for constraint in changed:
            chance = formula.current[constraint].chance
            self._factors[constraint] = self._floor + self._scale * chance

    def value(self) -> float:
        return float(self._products(slice(None)).sum())

    def best_choice(self, formula: PinnedFormula, variable: int) -> int:
        """The choice that leaves H least; among equals, the one with the least risk nearby."""
        forms = formula.depending_on(variable)
        if not forms:
            return 0
        slopes = [self._slope(form.constraint) for form in forms]
        pairs = list(zip(slopes, formula.outcomes(variable), strict=True))
        ranks = [
            (sum([slope * row[choice].chance for slope, row in pairs]), risk)
            for choice, risk in enumerate(formula.risks(variable))
        ]
        return ranks.index(min(ranks))

    def event_holds(self) -> bool:
        """The event E: no variable's share of the refined H is above `n^4 / 2^size`."""
        if not len(self._rows):
            return True
        system = self._forms.system
        products = self._products(slice(None)) / np.maximum(self._repeats, 1)
        by_constraint = np.bincount(self._left_out, products, system.m)
        by_variable = np.bincount(system.variables, by_constraint.repeat(np.diff(system.starts)))
        return bool(by_variable.max() <= math.ldexp(system.n**4, -self._size))

    def _slope(self, constraint: int) -> float:
        factor = self._factors[constraint]
        self._factors[constraint] = 1
        rows = self._rows_with[self._starts[constraint] : self._starts[constraint + 1]]
        slope = float(self._products(rows).sum())
        self._factors[constraint] = factor
        return slope

    def _products(self, rows: slice | np.ndarray) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            products: Floats = self._factors[self._rows[rows]].prod(axis=1) * self._repeats[rows]
        return products
