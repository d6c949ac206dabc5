"""A small file of each format, with its options and its count. They also seed the fuzzer."""

from fractions import Fraction

HITTING = {"hitting_sets": True}

SAMPLES = {
    "dimacs": (
        "c café\nc t pwmc\np cnf 4 2\nc p show 1 2 0\nc p weight 1 2.5e-1 0\nc p weight -1 3/2 0\n"
        "1 -2 0\nx2 3 -4 0\n",
        {},
        Fraction(2),
    ),
    "alist": ("# café\n4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n1 0\n2 0\n1 2 3\n2 4 0\n", HITTING, 11),
    "hmetis": ("% café\n2 4 11\n7 1 2 3\n2 2 4\n1\n1\n1\n5\n", HITTING, 11),
    "pace": ("c café\np hs 4 2\n1 2 3\n2 4\n", HITTING, 11),
    "metis": ("% café\n4 2 1\n2 7\n1 7 4 5\n\n2 5\n", {"format": "metis", "colors": 3}, 36),
    "edges": ('# café\npump,"valve, left",fan\nfan,belt\n', {"format": "edges", **HITTING}, 11),
    "dnf": ("c café\np dnf 3 2\nc p weight 1 0.25 0\n1 -2 0\n2 3 0\n", {}, Fraction(3, 2)),
    "cnf+": ("c café\np cnf+ 3 3\n1 2 0\n1 2 -3 <= 2\nw 2*1 1*3 >= 1\n", {}, 4),
    "ds": ("c café\np ds 4 2\n1 2\n2 3\n", {"dominating_sets": True}, 5),
    "col": ("c café\np edge 3 2\ne 1 2\ne 2 3\n", {"colors": 3}, 12),
    "mtx": (
        "%%MatrixMarket matrix coordinate real general\n% café\n2 4 5\n"
        "1 1 1.5\n1 2 2e3\n1 3 7\n2 2 -1\n2 4 .25\n",
        HITTING,
        11,
    ),
    "hif": (
        '{"metadata": {"by": "café"},\n"nodes": [{"node": "z"}],\n'
        '"incidences": [{"edge": 1, "node": "a"},\n{"edge": 1, "node": 7}]}\n',
        HITTING,
        6,
    ),
    "opb": (
        "* #variable= 3 #constraint= 2\n* café\n* w 1 0.25\nmin: +1 x1 ;\n"
        "+2 x1 +1 ~x2 +1*x3 >= 2 ;\n+1 x2 +1 x3 = 1;\n",
        {},
        Fraction(5, 4),
    ),
    "uai": ("MARKOV\n2\n2 2\n2\n1 0\n2 0 1\n\n2\n0.25 0.75\n4\n1.5 1 0 2\n", {}, Fraction(17, 8)),
}

#: The format of each sample that is not named for it.
FORMAT_OF = {"dnf": "dimacs", "cnf+": "dimacs", "ds": "pace"}
