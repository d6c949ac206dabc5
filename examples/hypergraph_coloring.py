"""Count and draw the 3-colourings of a random hypergraph in which no edge has a single colour."""

import random

import locallemma

rng = random.Random(1)
vertices = range(5000)
edges = [rng.sample(vertices, 7) for _ in range(2500)]
problem = locallemma.colorings(edges, colors=3, vertices=vertices)

print(repr(locallemma.check(problem)))
print("colourings:", locallemma.count(problem, epsilon=0.01))

# A sample holds value indices from 0; the colours themselves are numbered from 1.
[colours] = locallemma.sample(problem, seed=1) + 1
print("the first edge's colours:", colours[edges[0]])
