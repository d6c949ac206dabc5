"""Split 2,000 people into treatment and control, so that each of 200 groups is roughly even.

Every split that meets the bounds is equally likely, as a randomisation test needs.
"""

import math
import random

import locallemma

rng = random.Random(1)
problem = locallemma.Problem()
treated = [problem.boolean(f"person {number}") for number in range(2000)]
groups = [rng.sample(range(2000), 30) for _ in range(200)]
for group in groups:
    problem.add(locallemma.between(7, sum(treated[person] for person in group), 23))

count = locallemma.count(problem, epsilon=0.05)
print(f"about {10 ** (count.log10 - 2000 * math.log10(2)):.0%} of all splits are balanced")

splits = locallemma.sample(problem, 1000, seed=1)
sizes = splits[:, groups].sum(axis=2)
print(f"in {len(splits)} samples, a group had {sizes.min()} to {sizes.max()} of its 30 treated")
