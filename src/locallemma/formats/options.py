"""What the user says about a file, beyond its name."""

from dataclasses import dataclass, fields

from locallemma.errors import InputError
from locallemma.formats.text import Source
from locallemma.model import hypergraph
from locallemma.model.draft import Draft

_SETS = {
    "hitting_sets": hypergraph.hitting_sets,
    "independent_sets": hypergraph.independent_sets,
    "dominating_sets": hypergraph.dominating_sets,
}
#: The options of which a hypergraph takes exactly one.
_PROBLEMS = ("colors", "discrepancy", *_SETS)
HYPERGRAPH = (*_PROBLEMS, "probability")
TABLE = (*HYPERGRAPH, "graph")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    colors: int | None = None
    hitting_sets: bool = False
    independent_sets: bool = False
    dominating_sets: bool = False
    discrepancy: int | None = None
    probability: hypergraph.Chances | None = None
    graph: bool = False
    evidence: Source | None = None
    task: str | None = None

    def check(self, accepted: tuple[str, ...], subject: str) -> None:
        """Refuse options that do not suit the file that `subject` describes."""
        given = [
            field.name
            for field in fields(self)
            if (value := getattr(self, field.name)) is not None
            and (field.default is None or bool(value))
        ]
        for option in given:
            if option not in accepted:
                raise InputError(f"{subject}, so {_spelled(option)} does not apply; leave it out")
        if "colors" in accepted and sum(option in _PROBLEMS for option in given) != 1:
            raise InputError(
                f"{subject}, so give exactly one of --colors Q, --hitting-sets, "
                "--independent-sets, --dominating-sets and --discrepancy T (in Python: colors=Q, "
                "hitting_sets=True, independent_sets=True, dominating_sets=True, discrepancy=T)"
            )
        if "probability" in given and _SETS.keys().isdisjoint(given):
            raise InputError(
                f"{_spelled('probability')} is for hitting, independent and dominating sets"
            )

    def pose(self, graph: hypergraph.Hypergraph) -> Draft:
        """The one problem that these options ask of `graph`."""
        if self.colors is not None:
            return hypergraph.colorings(graph, self.colors)
        if self.discrepancy is not None:
            return hypergraph.balanced_colorings(graph, self.discrepancy)
        [draft] = [pose(graph) for name, pose in _SETS.items() if getattr(self, name)]
        if self.probability is not None:
            hypergraph.weigh(draft, self.probability)
        return draft


def _spelled(option: str) -> str:
    return f"--{option.replace('_', '-')} (in Python: {option}=)"
