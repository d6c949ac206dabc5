"""Draw an Ising magnet exactly, with no burn-in, as it cools towards its critical point."""

import math

import locallemma

ROWS, COLUMNS = 24, 72
#: One character shows two cells, one above the other.
BLOCKS = " ▀▄█"

for coupling in 0.2, 0.4:
    problem = locallemma.Problem()
    spins = [[problem.boolean((row, column)) for column in range(COLUMNS)] for row in range(ROWS)]
    pairs = [(line[at], line[at + 1]) for line in spins for at in range(COLUMNS - 1)]
    pairs += [
        (spins[row][at], spins[row + 1][at]) for row in range(ROWS - 1) for at in range(COLUMNS)
    ]
    agree, differ = math.exp(coupling), math.exp(-coupling)
    problem.add(locallemma.factor(pair, [[agree, differ], [differ, agree]]) for pair in pairs)

    picture = locallemma.sample(problem, seed=1, method="cftp").reshape(ROWS, COLUMNS)
    agreeing = (picture[:, 1:] == picture[:, :-1]).mean()
    print(f"coupling {coupling}: {agreeing:.0%} of the cells agree with the one to their right")
    for line in picture[::2] + 2 * picture[1::2]:
        print("".join(BLOCKS[cell] for cell in line))
