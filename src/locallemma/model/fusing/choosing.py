"""Chooses the groups. Any choice keeps the count, so all of this is a matter of speed."""

import math

import numpy as np

from locallemma.model._scopes import least_connected
from locallemma.model.arrays import Flags, Floats, Indices, Offsets, gather, offsets
from locallemma.model.fusing.chances import MOST_MEMBERS, chances, value_shares
from locallemma.model.fusing.groups import MOST_FAILURES, Groups, Pulse, group_around, solved
from locallemma.model.fusing.rows import all_of, listed_by, owners
from locallemma.model.fusing.solutions import MOST_VALUES, solutions
from locallemma.model.kinds.factor import Factor
from locallemma.model.rules import CLAUSE
from locallemma.model.system import System

#: A constraint with this chance of violation ties its variables together.
TIGHT = 0.1
#: One with this chance is a group even where its neighbours are tight as well.
RIGID = 0.499
#: A group is left alone unless -ln P[the constraints inside hold] is at least this.
LEAST_TIGHTNESS = 0.25
#: No local method works past this many expected hard violations on the mean variable.
#: Past half as many, fusing is worth it only if it takes most of the violations away.
HOPELESS_LOAD = 1.0
#: One variable has little say in a constraint that is longer, so its chance counts for less.
WIDE = 12
#: A whole component with so few variables is not looked into, since elimination is quick on it.
TINY = 8
MOST_FACTOR_GROWTH = 256


def choose_groups(system: System, counted: Flags, stop: Pulse, *, force: bool) -> Groups:
    """Clusters of tight constraints, and where those are too large, the scopes of rigid ones."""
    if not force and _is_plain(system):
        return Groups.none(system.n)
    shares = value_shares(system)
    before = chances(system, shares)
    is_soft = system.having(lambda rule: isinstance(rule, Factor))
    fits = np.diff(system.starts) <= MOST_MEMBERS
    if not counted.all():
        is_counted = counted[system.variables]
        fits &= all_of(system.starts, is_counted) | all_of(system.starts, ~is_counted)
    is_ring = _rings(system, before, fits & ~is_soft)
    is_seed = fits & ~is_ring & (force | ~is_soft & (before >= RIGID))
    is_seed = is_ring | _have_few_solutions(system, is_seed, stop)
    ties = is_seed & (is_ring | (before >= RIGID)) | fits & (before * _felt(system) >= TIGHT)
    if not (force or ties.any()):
        return Groups.none(system.n)
    clusters, is_shut = _clusters(system, ties)
    if not force:
        is_tiny = is_shut & (np.bincount(clusters + 1)[clusters + 1] <= TINY)
        is_seed &= ~is_tiny[system.variables[system.starts[:-1]]]
        clusters[is_shut] = -1
    groups = solved(system, clusters, stop)
    groups = groups.beside(solved(system, _scopes(system, is_seed, is_ring, groups), stop))
    if len(groups) and not force:
        groups = _worthwhile(system, groups, shares, before, is_soft, is_ring)
    return groups


def _is_plain(system: System) -> bool:
    """Whether a glance shows that nothing is worth fusing."""
    lengths, is_clause = np.diff(system.starts), system.rule_of == CLAUSE
    # A graph with one rule on every edge has no spot that is tighter than the rest.
    if (lengths == 2).all() and not is_clause[0] and (system.rule_of == system.rule_of[0]).all():
        return True
    if system.rules:
        return False
    shortest = int((lengths - ~is_clause).min())
    likeliest = max(row.max() for row in system.distributions if np.count_nonzero(row) > 1)
    if shortest > 2 and likeliest**shortest < TIGHT:
        return True
    # Monotone clauses are certified as they stand, and fusing would hide that.
    falsifying = np.zeros(system.n, np.int32)
    falsifying[system.variables] = system.values
    return bool(is_clause.all() and (falsifying[system.variables] == system.values).all())


def _rings(system: System, before: Floats, eligible: Flags) -> Flags:
    """The constraints whose scopes are tied all round by other ones on two variables.

    That is how a one-hot group looks in clauses, however unlikely each of them is to be violated.
    """
    lengths, is_ring = np.diff(system.starts), np.zeros(system.m, bool)
    pairs = np.flatnonzero(eligible & (lengths == 2))
    longer = np.flatnonzero(eligible & (lengths > 2))
    if not len(pairs) or not (len(longer) or (system.rule_of[pairs] == CLAUSE).any()):
        return is_ring

    def edges(first: Indices, second: Indices) -> Offsets:
        ends = system.variables[first].astype(np.int64), system.variables[second]
        return np.asarray(np.minimum(*ends) << 32 | np.maximum(*ends))

    firsts = system.starts[pairs]
    tied, edge_of, times = np.unique(
        edges(firsts, firsts + 1), return_inverse=True, return_counts=True
    )
    is_ring[pairs] = ((times > 1) & (np.bincount(edge_of, before[pairs]) >= RIGID))[edge_of]
    step = 0
    while len(longer):
        firsts, sizes = system.starts[longer], lengths[longer]
        wanted = edges(firsts + step, firsts + (step + 1) % sizes)
        is_tied = tied[np.searchsorted(tied, wanted) % len(tied)] == wanted
        step += 1
        is_ring[longer[is_tied & (sizes == step)]] = True
        longer = longer[is_tied & (sizes > step)]
    return is_ring


def _clusters(system: System, ties: Flags) -> tuple[Offsets, Flags]:
    """Each variable's small component under the `ties`, or -1; and whether nothing leads out."""
    starts, entries = gather(system.starts, np.flatnonzero(ties))
    roots = least_connected(starts, system.variables[entries], system.n)
    sizes = np.bincount(roots)[roots]
    labels = np.where((sizes > 1) & (sizes <= MOST_MEMBERS), roots, -1)
    if (labels < 0).all():
        return labels, labels >= 0
    is_open = np.zeros(system.n, bool)
    leaves = np.repeat(group_around(system, labels) < 0, np.diff(system.starts))
    is_open[roots[system.variables[leaves]]] = True
    return labels, (labels >= 0) & ~is_open[roots]


def _scopes(system: System, is_seed: Flags, is_ring: Flags, taken: Groups) -> Offsets:
    """Labels for the scopes of those seeds that come first at each of their variables."""
    labels = np.full(system.n, -1)
    if is_seed.any() and len(taken):
        is_seed = is_seed & all_of(system.starts, taken.group_of[system.variables] < 0)
    seeds = np.flatnonzero(is_seed)
    if not len(seeds):
        return labels
    seeds = seeds[np.lexsort([-np.diff(system.starts)[seeds], ~is_ring[seeds]])]
    starts, entries = gather(system.starts, seeds)
    variables, ranks = system.variables[entries], owners(starts)
    best = np.full(system.n, len(seeds))
    np.minimum.at(best, variables, ranks)
    wins = all_of(starts, best[variables] == ranks)[ranks]
    labels[variables[wins]] = ranks[wins]
    return labels


def _have_few_solutions(system: System, asked: Flags, stop: Pulse) -> Flags:
    """Which of the `asked` do. A wide sum must not displace the groups that it crosses."""
    seeds = np.flatnonzero(asked & (system.rule_of >= 0))
    rules, firsts = np.unique(system.rule_of[seeds], return_index=True)
    is_few = np.ones(len(system.rules) + 2, bool)
    failures = 0
    for rule, seed in zip(rules.tolist(), seeds[firsts].tolist(), strict=True):
        if math.prod(system.rules[rule].sizes) > MOST_VALUES:
            stop.check()
            alone = np.sort(system.scope(seed)), np.array([seed])
            is_few[rule] = failures < MOST_FAILURES and solutions(system.part(*alone)) is not None
            failures += not is_few[rule]
    return asked & is_few[system.rule_of]


def _felt(system: System) -> Floats:
    return np.minimum(1, WIDE / np.diff(system.starts))


def _worthwhile(
    system: System, groups: Groups, shares: Floats, before: Floats, is_soft: Flags, is_ring: Flags
) -> Groups:
    """The groups that at least halve the expected violations on their variables."""
    _, members = listed_by(groups.group_of, len(groups))
    tightness, rows = zip(*(pattern.chances for pattern in groups.patterns), strict=True)
    pattern_starts, marginals = offsets(list(map(len, rows))), np.concatenate(rows)
    shares = shares.copy()
    places = gather(system.value_starts, members)[1]
    shares[places] = marginals[gather(pattern_starts, groups.pattern_of)[1]]
    around, lengths = group_around(system, groups.group_of), np.diff(system.starts)
    felt = _felt(system)
    starts, places = gather(system.occurrences[0], members)
    owner, group = system.occurrences[1][places], groups.group_of[members].repeat(np.diff(starts))
    crosses = around[owner] < 0
    owner, group = owner[crosses], group[crosses]
    crossing = np.flatnonzero(np.bincount(owner))
    after = before.copy()
    after[crossing] = chances(system.with_constraints(crossing), shares)
    before, after = before * felt, after * felt
    was, will_be = (np.bincount(group, own[owner], len(groups)) for own in (before, after))
    inside = np.array(tightness)[groups.pattern_of]
    # A one-hot group stops every chain that moves one variable at a time, whatever its weights.
    has_ring = np.bincount(around[is_ring & (around >= 0)], minlength=len(groups)) > 0
    inside[has_ring] = np.maximum(inside[has_ring], math.log(2))
    kept = (inside >= LEAST_TIGHTNESS) & (2 * will_be <= inside + was)
    # A factor's table is multiplied by the values of each group in it.
    growth = np.log2([len(pattern.rows) for pattern in groups.patterns])[groups.pattern_of][group]
    growth -= np.log2(system.sizes[members].repeat(np.diff(starts))[crosses])
    is_bloated = np.bincount(owner, growth * kept[group])[owner] > math.log2(MOST_FACTOR_GROWTH)
    kept[group[is_soft[owner] & is_bloated]] = False
    kept &= kept[group].any()  # groups that nothing crosses are components, and need no help

    is_gone = np.append(kept, False)[around]
    load = np.minimum(before, after)[~is_gone & ~is_soft] @ lengths[~is_gone & ~is_soft]
    left = system.n - np.append(kept, False)[groups.group_of].sum() + kept.sum()
    was_load = before[~is_soft] @ lengths[~is_soft]
    most = (HOPELESS_LOAD if 2 * load <= was_load else HOPELESS_LOAD / 2) * left
    return groups.only(kept & (load <= most))
