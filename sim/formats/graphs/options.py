"""What a user may say about a graph file, as flags, keywords or keys of a sweep."""

from dataclasses import dataclass, fields

from sim.errors import InputError, number_between, switch, whole_number

NO_COLUMN = "none"


@dataclass(frozen=True)
class Options:
    """`read_graph` explains each. A column is a name, or a number that counts from 1."""

    format: str | None = None
    transpose: bool = False
    break_cycles: bool = False
    encoding: str | None = None
    sheet: str | None = None
    header: bool | None = None
    source_column: str | int | None = None
    target_column: str | int | None = None
    score_column: str | int | None = None
    directed: bool = False
    undirected: bool = False
    threshold: float | None = None
    top: int | None = None

    def __post_init__(self) -> None:
        if switch("directed", self.directed) & switch("undirected", self.undirected):
            raise InputError("give --directed or --undirected, not both")
        if (self.source_column is None) != (self.target_column is None):
            raise InputError("give --source-column and --target-column together")
        if self.header is not None:
            switch("header", self.header)
        if self.threshold is not None:
            number_between("threshold", self.threshold, -1e300, 1e300)
        if self.top is not None:
            whole_number("top", self.top)

    @property
    def places_the_names(self) -> bool:
        """Whether the user has said where the names stand, which makes the file an edge list."""
        return self.source_column is not None or self.header is not None

    @property
    def settles_directions(self) -> bool:
        return self.directed or self.undirected

    @property
    def ranks(self) -> bool:
        return self.threshold is not None or self.top is not None


OPTION_NAMES = tuple(own.name for own in fields(Options))
