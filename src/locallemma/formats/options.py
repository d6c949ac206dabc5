"""What the user says about a file, beyond its name."""

from dataclasses import dataclass, fields

from locallemma.errors import InputError
from locallemma.formats.text import Source
from locallemma.model import hypergraph
from locallemma.model.draft import Draft

#: The options of which a hypergraph takes exactly one.
PROBLEMS = ("colors", "hitting_sets", "independent_sets", "discrepancy")


@dataclass(frozen=True, kw_only=True)
class Options:
    colors: int | None = None
    hitting_sets: bool = False
    independent_sets: bool = False
    discrepancy: int | None = None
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
        if accepted == PROBLEMS and len(given) != 1:
            raise InputError(
                f"{subject}, so give exactly one of --colors Q, --hitting-sets, --independent-sets "
                "and --discrepancy T (in Python: colors=Q, hitting_sets=True, "
                "independent_sets=True, discrepancy=T)"
            )

    def pose(self, graph: hypergraph.Hypergraph) -> Draft:
        """The one problem that these options ask of `graph`."""
        if self.colors is not None:
            return hypergraph.colorings(graph, self.colors)
        if self.discrepancy is not None:
            return hypergraph.balanced_colorings(graph, self.discrepancy)
        if self.hitting_sets:
            return hypergraph.hitting_sets(graph)
        return hypergraph.independent_sets(graph)


def _spelled(option: str) -> str:
    return f"--{option.replace('_', '-')} (in Python: {option}=)"
