from collections.abc import Sequence

def solve_node(
    chances: Sequence[float],
    lowers: Sequence[float],
    uppers: Sequence[float],
    slack_x: Sequence[float],
    slack_y: Sequence[float],
) -> tuple[float, float]: ...
