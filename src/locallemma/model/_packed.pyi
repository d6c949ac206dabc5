from collections.abc import Sequence

from locallemma.model.diagram import Diagram

class PackedDiagrams:
    def __init__(self, diagrams: Sequence[Diagram]) -> None: ...
