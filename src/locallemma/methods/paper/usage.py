"""How much of the paper's machinery a run has used."""

from dataclasses import dataclass


@dataclass
class Usage:
    trees: int = 0
    nodes: int = 0  # roots included
    programs: int = 0  # an inner node's own, or a whole tree's on HiGHS

    def __str__(self) -> str:
        if not self.trees:
            return "lp needed no coupling tree"
        trees = _counted(self.trees, "coupling tree")
        if self.nodes == self.trees and not self.programs:
            return f"lp used only the roots of {trees}, and solved no linear program"
        nodes, programs = _counted(self.nodes, "node"), _counted(self.programs, "linear program")
        return f"lp grew {trees} with {nodes} in all, and solved {programs}"


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
