"""{2,3}-trees: sets of constraints that share no variable, joined by distances of 2 and 3."""

from collections.abc import Iterable

from locallemma.errors import NoAnswerError
from locallemma.methods.paper.forms import Forms

_MOST_WORK = 3_000_000


class TooManyTreesError(NoAnswerError):
    """The trees cannot be listed in the memory and time that is set aside for them."""


def within(forms: Forms, constraints: Iterable[int], distance: int) -> set[int]:
    """The constraints at most `distance` from the given ones, in the line graph G."""
    reached = set(constraints)
    frontier = reached
    for _ in range(distance):
        forms.stop.check()
        variables = {variable for c in frontier for variable in forms.scopes[c]}
        frontier = {c for variable in variables for c in forms.on[variable]} - reached
        reached = reached | frontier
    return reached


def all_trees(forms: Forms, size: int) -> list[tuple[int, ...]]:
    """Every {2,3}-tree of that size, once, starting with its lowest constraint."""
    count = len(forms.scopes)
    if size == 1 or size > count:
        return [(c,) for c in range(count) if size == 1]
    near: dict[int, set[int]] = {}
    far: dict[int, list[int]] = {}
    trees = []
    work = 0
    for root in range(count):
        # A candidate that is passed over stays in `offered`, so no set is reached twice.
        stack: list[tuple[tuple[int, ...], list[int], set[int]]] = [((), [root], {root})]
        while stack:
            tree, candidates, offered = stack[-1]
            if not candidates:
                stack.pop()
                continue
            new = candidates.pop()
            work += size
            if work > _MOST_WORK:
                raise TooManyTreesError(
                    f"the {{2,3}}-trees of size {size} are too many to list: "
                    f"over {work // size:,} steps were needed"
                )
            forms.stop.check()
            if any(new in near[member] for member in tree):
                continue
            if len(tree) + 1 == size:
                trees.append((*tree, new))
                continue
            if new not in near:
                near[new] = within(forms, [new], 1)
                far[new] = sorted(within(forms, near[new], 2) - near[new])
            fresh = [c for c in far[new] if c > root and c not in offered]
            work += len(offered) // 8 + len(far[new])
            stack.append(((*tree, new), candidates + fresh, offered.union(fresh)))
    return trees


def greedy_tree(forms: Forms, members: Iterable[int], start: int) -> list[int]:
    """A {2,3}-tree through `start`, inside a set that is connected in G^2.

    Each pick rules out at most `D + 1` members, so the tree has at least that share of them.
    While any are left, one is within 2 of a member that was ruled out, so within 3 of the tree.
    """
    left = set(members)
    reachable = {start}
    tree = []
    while reachable:
        tree.append(min(reachable))
        near = within(forms, tree[-1:], 1)
        left -= near
        reachable = (reachable | within(forms, near, 2)) & left
    return tree


def square_components(forms: Forms, members: Iterable[int]) -> list[list[int]]:
    """The components of G^2 on `members`, where constraints within distance 2 are adjacent."""
    left = set(members)
    components = []
    for first in sorted(left):
        frontier = {first} & left
        component: list[int] = []
        while frontier:
            component += frontier
            left -= frontier
            frontier = within(forms, frontier, 2) & left
        if component:
            components.append(sorted(component))
    return components
