"""A rota of 300 days, with a rule written as a Python function, and weights on the shifts."""

import locallemma


def is_bearable(*shifts):
    """Five days in a row hold at most three nights, or else a day off."""
    return shifts.count("night") <= 3 or "off" in shifts


problem = locallemma.Problem()
weights = {"day": 5, "night": 2, "off": 3}
days = [problem.variable(f"day {number}", weights, weights=weights) for number in range(300)]
for first in range(len(days) - 4):
    problem.add(locallemma.predicate(days[first : first + 5], is_bearable))

print("total weight:", locallemma.count(problem))
three_nights = dict.fromkeys(days[:3], "night")
print(locallemma.marginals(problem, days[3:5], assume=three_nights))

[rota] = locallemma.sample(problem, seed=1, assume=three_nights)
print("a rota begins:", *(day.values[index] for day, index in zip(days[:10], rota, strict=False)))
