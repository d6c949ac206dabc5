"""Long constraints as chains of three-variable factors, through their diagrams' states."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from locallemma.methods.elimination.network import FactorNetwork
from locallemma.methods.elimination.relations import ChainLink, Whole
from locallemma.model.arrays import Flags, Ints, gather, offsets
from locallemma.model.diagram import HOLDS, VIOLATED
from locallemma.model.rules import CLAUSE, NOT_ALL_EQUAL
from locallemma.running.stop import Stop

#: A link of not-all-equal has the square of the domain's size as rows.
_MOST_COLORS = 1024


def longer_than(network: FactorNetwork, bits: float) -> Flags:
    """The factors that have over 2^`bits` assignments, and that a chain would shorten."""
    # Variables with one value add no assignments, but each is a level of every trie.
    is_long = network.over_scopes(np.add, np.maximum(network.value_bits, 0.5)) > bits
    has_few_colors = network.over_scopes(np.maximum, network.sizes) <= _MOST_COLORS
    can_chain = (np.diff(network.starts) > 3) & (
        has_few_colors | (network.rule_of != NOT_ALL_EQUAL)
    )
    return np.asarray(is_long & can_chain & ~network.is_soft)


def chained(network: FactorNetwork, is_long: Flags, stop: Stop) -> FactorNetwork:
    """The network with the same count in which the chosen factors are chains."""
    if not is_long.any():
        return network
    n = len(network.domain_of)
    is_counted, places = network.is_counted.tolist(), network.places.tolist()
    domains: dict[int, int] = {}  # by the number of states; 0 is the verdict, which must be HOLDS
    links: dict[int, tuple[int, ChainLink]] = {}  # by the identity of the layer
    domain_of: list[int] = []
    variables: list[int] = []
    rule_of: list[int] = []

    def add_state(size: int, counted: int, place: float) -> int:
        domain_of.append(domains.setdefault(size, len(network.domains) + len(domains)))
        is_counted.append(counted)
        places.append(place)
        return n + len(domain_of) - 1

    for factor in np.flatnonzero(is_long).tolist():
        scope, layers = _layers(network, factor)
        state = add_state(1, 1, places[scope[0]] - 0.5)
        sizes = [*map(len, layers[1:]), 0]
        for variable, layer, size in zip(scope, layers, sizes, strict=True):
            stop.check()
            # Summing over a state is right only while counted variables alone decide it.
            after = add_state(size, is_counted[state] & is_counted[variable], variable + 0.5)
            if id(layer) not in links:
                links[id(layer)] = len(network.relations) + len(links), ChainLink(layer)
            variables += state, variable, after
            rule_of.append(links[id(layer)][0])
            state = after

    starts, sources = gather(network.starts, np.flatnonzero(~is_long))
    return replace(
        network,
        domains=(*network.domains, *((1,) * size or (0, 1) for size in domains)),
        domain_of=_joined(network.domain_of, domain_of),
        is_counted=np.array(is_counted, np.uint8),
        places=np.array(places),
        starts=offsets(_joined(np.diff(starts), [3] * len(rule_of))),
        variables=_joined(network.variables[sources], variables),
        values=_joined(network.values[sources], [0] * len(variables)),
        rule_of=_joined(network.rule_of[~is_long], rule_of),
        relations=(*network.relations, *(link for _, link in links.values())),
    )


def contracted(network: FactorNetwork, is_long: Flags) -> FactorNetwork:
    """The graph of `chained` with each chain shrunk to one variable. Its factors mean nothing.

    It is quick to make, and no wider than any form that chains some of the chosen factors.
    """
    n, long = len(network.domain_of), np.flatnonzero(is_long)
    starts, sources = gather(network.starts, np.flatnonzero(~is_long))
    long_starts, long_sources = gather(network.starts, long)
    hubs = np.repeat(n + np.arange(len(long)), np.diff(long_starts))
    spokes = np.column_stack([network.variables[long_sources], hubs])
    variables = _joined(network.variables[sources], spokes.ravel())
    return replace(
        network,
        domains=(*network.domains, (1, 1)),
        domain_of=_joined(network.domain_of, np.full(len(long), len(network.domains))),
        is_counted=np.ones(n + len(long), np.uint8),
        places=np.append(network.places, network.over_scopes(np.maximum, network.places)[long]),
        starts=offsets(_joined(np.diff(starts), np.full(len(hubs), 2))),
        variables=variables,
        values=np.zeros_like(variables),
        rule_of=np.full(len(starts) - 1 + len(hubs), CLAUSE, np.int32),
    )


def _joined(old: np.ndarray, new: np.ndarray | list[int]) -> Ints:
    return np.concatenate([old, new], dtype=np.int32)


def _layers(network: FactorNetwork, factor: int) -> tuple[list[int], Sequence[Ints]]:
    entries = np.arange(network.starts[factor], network.starts[factor + 1])
    rule = int(network.rule_of[factor])
    if rule >= 0:
        relation = network.relations[rule]
        assert isinstance(relation, Whole)
        return network.variables[entries].tolist(), relation.diagram.layers
    # These kinds can be read in any order. Counted variables go first, to keep states counted.
    entries = entries[np.argsort(1 - network.is_counted[network.variables[entries]], kind="stable")]
    scope = network.variables[entries]
    sizes = network.sizes[scope].tolist()
    if rule == CLAUSE:
        layers = list(map(_clause_layer, sizes, network.values[entries].tolist()))
        layers[0] = _first_clause_layer(sizes[0], int(network.values[entries[0]]))
    else:
        layers = [_color_layer(sizes[0], size) for size in sizes[1:]]
        layers[-1] = _last_color_layer(sizes[0], sizes[-1])
        layers.insert(0, _first_color_layer(sizes[0]))
    return scope.tolist(), layers


@lru_cache(maxsize=64)
def _clause_layer(size: int, falsifying: int) -> Ints:
    layer = np.full((2, size), HOLDS, np.int32)
    layer[VIOLATED, falsifying] = VIOLATED
    return layer


@lru_cache(maxsize=64)
def _first_clause_layer(size: int, falsifying: int) -> Ints:
    return _clause_layer(size, falsifying)[:1]


@lru_cache(maxsize=8)
def _first_color_layer(colors: int) -> Ints:
    return np.arange(colors, dtype=np.int32)[None]


@lru_cache(maxsize=8)
def _color_layer(colors: int, size: int) -> Ints:
    """A state is the one colour seen so far, or `colors` once two have been seen."""
    states, values = np.indices((colors + 1, size), np.int32)
    return np.where(states == values, states, np.int32(colors))


@lru_cache(maxsize=8)
def _last_color_layer(colors: int, size: int) -> Ints:
    return np.asarray(_color_layer(colors, size) == colors, np.int32)
