import itertools
import math
import random

import pytest

from locallemma.methods.paper.exact import TooLargeError
from locallemma.methods.paper.forms import HOLDS, connected
from locallemma.methods.paper.guide import GuidingProcess, at_random
from locallemma.methods.paper.ledger import Ledger
from locallemma.methods.paper.leftover import Component
from locallemma.methods.paper.potential import Potential
from tests.methods.paper.stages import mild_case, prepared, weight
from tests.problems import Case, random_case


def values(guide):
    choices = guide.formula.forms.choices
    return {v: choices[v].values[choice] for v, choice in guide.formula.pins.items()}


def violation(case, test, pins):
    scope, holds = test
    total = violating = 0
    for row in itertools.product(
        *([pins[v]] if v in pins else range(len(case.weights[v])) for v in scope)
    ):
        share = math.prod(case.weights[v][a] for v, a in zip(scope, row, strict=True))
        total += share
        violating += share * (not holds(row))
    return float(violating / total)


@pytest.mark.parametrize("seed", range(30))
def test_chances_are_true_and_stay_below_the_threshold_times_q(seed):
    case = mild_case(seed, n=14, m=6)
    forms, settings = prepared(case)
    assert case.system.m == len(case.tests)
    threshold = max(form.chance for form in forms.unpinned) * 1.5
    q = 1 / min(min(choices.chances) for choices in forms.choices)
    guide, rng = GuidingProcess(forms, settings, threshold), random.Random(seed)
    for variable in guide.available():
        guide.assign(variable, rng.randrange(len(forms.choices[variable].values)))
        chances = [violation(case, test, values(guide)) for test in case.tests]
        assert [form.chance for form in guide.formula.current] == pytest.approx(chances)
        assert max(chances) <= threshold * q * (1 + 1e-12)
    assert guide.frozen == set(range(14)) - guide.formula.pins.keys()
    assert guide.dangerous == {
        c for c, f in enumerate(guide.formula.current) if f.chance > threshold
    }


@pytest.mark.parametrize("seed", range(8))
def test_the_product_over_disjoint_constraints_is_a_martingale(seed):
    case = mild_case(seed, n=8, size=4, m=2)
    for scope in [0, 2, 4, 6], [1, 3, 5, 7]:
        case.add_random(random.Random(seed), "table", scope)
    forms, settings = prepared(case)

    def mean_at_the_end(choices):
        guide = GuidingProcess(forms, settings, 0.3)
        steps = guide.available()
        for choice in choices:
            guide.assign(next(steps), choice)
        now = math.prod(form.chance for form in guide.formula.current[-2:])
        if (variable := next(steps, None)) is None:
            return now
        chances = enumerate(forms.choices[variable].chances)
        mean = sum(chance * mean_at_the_end([*choices, choice]) for choice, chance in chances)
        assert mean == pytest.approx(now)
        return mean

    mean_at_the_end([])


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("which", ["simple", "refined"])
def test_the_potential_is_the_papers_and_never_rises(which, size):
    for seed in range(6):
        case = mild_case(seed, n=30, size=4, m=12)
        forms, settings = prepared(case, potential=which, tree_size=size, coupling_threshold=0.3)
        guide, potential = GuidingProcess(forms, settings, 0.3), Potential(forms, settings, 0.3)
        assert settings.trees
        history = [potential.value()]
        for variable in guide.available():
            changed = guide.assign(variable, potential.best_choice(guide.formula, variable))
            potential.update(changed, guide.formula)
            history.append(potential.value())
            terms = [form.chance / 0.3 for form in guide.formula.current]
            if which == "simple":
                products = [math.prod(terms[c] for c in tree) for tree in settings.trees]
            else:
                products = [
                    math.prod(2 * terms[c] for c in tree if c != own)
                    for tree in settings.trees
                    for own in tree
                    for _ in forms.scopes[own]
                ]
            assert history[-1] == pytest.approx(sum(products))
        assert all(b <= a * (1 + 1e-12) for a, b in itertools.pairwise(history))


def test_the_leftover_components_multiply_to_the_count_of_extensions():
    for seed in range(150):
        case = random_case(seed, assignments=500)
        if not case.count:
            continue
        forms, settings = prepared(case)
        guide = at_random(GuidingProcess(forms, settings, 0.3), random.Random(seed))
        chance = math.prod(forms.choices[v].chances[a] for v, a in guide.formula.pins.items())
        for part in connected(guide.formula.current, forms.stop):
            component = Component(forms, part, 1)
            chance *= component.weight / component.total
        everything = math.prod(map(sum, case.weights))
        assert chance == pytest.approx(float(weight(case, values(guide)) / everything))


def test_a_long_thin_component_is_counted_and_a_wide_one_refused():
    cycle, dense = Case.on([[1, 1, 1]] * 300), Case.on([[1, 1, 1]] * 300)
    rng = random.Random(0)
    for vertex in range(300):
        cycle.add_not_all_equal([vertex, (vertex + 1) % 300])
        for _ in range(5):
            dense.add_not_all_equal(rng.sample(range(300), 3))
    forms = prepared(cycle)[0]
    component = Component(forms, tuple(forms.unpinned), 1)
    assert component.weight == 2**300 + 2
    drawn = component.draw(rng)
    assert all(drawn[vertex] != drawn[(vertex + 1) % 300] for vertex in range(300))
    forms = prepared(dense)[0]
    with pytest.raises(TooLargeError, match="300 variables"):
        Component(forms, tuple(forms.unpinned), 1)


def test_prices_bound_the_conditioned_chances_after_any_pins():
    judged = 0
    for seed in range(40):
        case = mild_case(seed, n=9, m=5)
        forms, settings = prepared(case)
        guide, ledger, rng = GuidingProcess(forms, settings, 1), Ledger(forms), random.Random(seed)
        rows = list(itertools.product(*(range(len(row)) for row in case.weights)))
        for variable in range(4):
            choice = rng.randrange(len(case.weights[variable]))
            ledger.update(guide.assign(variable, choice), guide.formula.current)
            rows = [row for row in rows if row[variable] == choice]
            fails = [
                (
                    math.prod(case.weights[v][a] for v, a in enumerate(row)),
                    {c for c, (s, ok) in enumerate(case.tests) if not ok(tuple(row[v] for v in s))},
                )
                for row in rows
            ]
            for form in guide.formula.current:
                if form is not HOLDS and form.scope:
                    free = {form.constraint, *ledger.heavy_beside([form])}
                    allowed = [(w, failed) for w, failed in fails if failed <= free]
                    violating = sum(w for w, failed in allowed if form.constraint in failed)
                    assert violating <= ledger.price(form) * sum(w for w, _ in allowed)
                    judged += ledger.price(form) < 1
    assert judged > 200
