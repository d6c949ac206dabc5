"""The method `lp`: Jain, Pham and Vuong, "Towards the sampling Lovász Local Lemma".

`guide` sets most variables, `leftover` sums over the rest, and `marginal` encloses each step's
ratios with a coupling `tree` and its linear `program`. `docs/paper.md` maps every step to a file.
Every request reads `options`, so nothing is imported here.
"""
