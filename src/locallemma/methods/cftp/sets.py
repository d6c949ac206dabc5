"""Picks the quickest form of the sets that a system allows."""

from locallemma.methods.cftp._sets import BitSets, ListSets, PaletteSets, Sets
from locallemma.methods.chains._network import BEST_TARGET, Network
from locallemma.model.system import System

PALETTE_SIZE = 64


def sets_for(system: System, target: int = BEST_TARGET) -> Sets:
    """The choice depends on the system alone, since each form reads its coins in its own way."""
    network = Network(system)
    if all(len(domain) == 2 for domain in system.domains):
        return BitSets(network, target)
    if not system.rules and all(
        len(domain) <= PALETTE_SIZE and len({0, *domain}) == 2 for domain in system.domains
    ):
        return PaletteSets(network, target)
    return ListSets(network)
