from locallemma.model.system import System

class View:
    """A system as pointers. Without `weighted` it serves only to test assignments.

    Raises `NoAnswerError` for weights that floating point cannot take.
    """

    system: System
    def __init__(self, system: System, *, weighted: bool = True) -> None: ...
