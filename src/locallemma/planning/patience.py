"""When a method is getting nowhere, and gives way to the next."""

#: Seconds: a first look at every piece; a small piece's wait for an exact answer; a first turn.
GLIMPSE, EXACT_WAIT, FIRST_TURN = 0.3, 10.0, 5.0
#: Each turn is this much longer than the last, so restarts waste a fixed share.
GROWTH = 3
#: It keeps its turn if it would finish within this many more turns at its present pace.
MOST_TURNS = 30
#: Exact methods are not worth a turn on a certified piece with more variables.
EXACT_REACH = 20_000
#: With no time limit, how long an outside solver may take to show that it can sample at all.
SAMPLER_WAIT = 15.0


def is_promising(before: float, after: float, wanted: float) -> bool:
    """Judged on the widths before and after one turn."""
    return after - wanted <= MOST_TURNS * (before - after)
