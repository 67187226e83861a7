"""What the shared flags ask for, turned into arguments of the library once the network is read."""

from __future__ import annotations

import csv
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import planar_rst
from planar_rst.cli.messages import note

if TYPE_CHECKING:
    import networkx as nx

    from planar_rst.solution import Edge, Pair, Solution


def split_list(values: Iterable[str]) -> list[str]:
    """Split the values of a repeated flag at commas. An item that holds a comma goes in double quotes."""
    rows = csv.reader((" ".join(value.splitlines()) for value in values), skipinitialspace=True)
    return [item.strip() for row in rows for item in row if item.strip()]


@dataclass(frozen=True)
class Source:
    """A network file, and how to read it."""

    file: Path | None
    format: str | None = None
    profile: str = "car"
    layer: str | None = None
    columns: tuple[str, ...] = ()
    directed: bool | None = None
    crs: str | None = None

    @property
    def files(self) -> list[Path]:
        return [] if self.file is None else [self.file]

    def keywords(self) -> dict[str, Any]:
        """Return the options of `read_network`."""
        columns = {}
        for item in split_list(self.columns):
            role, equals, name = item.partition("=")
            if not equals:
                raise click.UsageError(f"--columns takes ROLE=NAME, such as weight=km, not {item!r}.")
            columns[role.strip()] = name.strip()
        plain = {name: getattr(self, name) for name in ("format", "profile", "layer", "directed", "crs")}
        return {**plain, "columns": columns or None}

    def read(self) -> nx.Graph:
        """Read the network, and tell the user what the reader had to guess."""
        from planar_rst.readers import read_network

        if self.file is None:
            raise click.UsageError("Missing argument 'FILE'.")
        G = read_network(self.file, **self.keywords())
        for sentence in G.graph.get("notes", ()):
            note(sentence)
        return G


@dataclass(frozen=True)
class Costs:
    """What is paid for, and which streets are free or closed."""

    weight: str | None = None
    count_nodes: bool = False
    node_weight: str | None = None
    two_way: str | None = None
    existing: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.count_nodes and self.weight is not None:
            raise click.UsageError("Give --weight or --count-nodes, not both.")

    @property
    def files(self) -> list[Path]:
        return []

    def keywords(self, G: nx.Graph) -> dict[str, Any]:
        """Return the options that `solve` and `Network` share."""
        return {
            "weight": None if self.count_nodes else self.weight or "auto",
            "node_weight": self.node_weight,
            "two_way": self.two_way,
            "existing": [tuple(item.split(":")) for item in split_list(self.existing)],
            "closed": [tuple(item.split(":")) for item in split_list(self.closed)],
        }


@dataclass(frozen=True)
class Search:
    """How to search, and when to stop."""

    method: str = "auto"
    no_reduce: bool = False
    time_limit: float | None = None
    gap: float | None = None
    budget: float | None = None
    threads: int | None = None
    skip_unreachable: bool = False

    def keywords(self) -> dict[str, Any]:
        """Return the options that `solve` and `Network.solve` share."""
        options = dict(vars(self))
        options["reduce"] = not options.pop("no_reduce")
        return options


@dataclass(frozen=True)
class Question:
    """A query in the network's own ids. With `pairs` it is a Directed Steiner Network."""

    roots: list[Hashable]
    terminals: list[Hashable]
    problem: str = "pedestal"
    bypass: list[Pair] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)

    def solve(self, G: nx.Graph, **options: Any) -> Solution:
        if self.pairs:
            return planar_rst.steiner_network(G, self.pairs, **options)
        options.update(problem=self.problem, bypass=self.bypass)
        return planar_rst.solve(G, self.roots, self.terminals, **options)


@dataclass(frozen=True)
class Query:
    """The sites and the problem, as typed."""

    roots: tuple[str, ...] = ()
    terminals: tuple[str, ...] = ()
    sites: Path | None = None
    root_at: tuple[str, ...] = ()
    terminal_at: tuple[str, ...] = ()
    problem: str | None = None
    bypass: tuple[str, ...] = ()
    pairs: tuple[str, ...] = ()

    @property
    def files(self) -> list[Path]:
        return [] if self.sites is None else [self.sites]

    def pose(self, G: nx.Graph, *, closed: Iterable[Edge] = ()) -> Question:
        """Resolve the sites to vertices of G."""
        pairs: Any = [tuple(item.split(":")) for item in split_list(self.pairs)]
        bypass: Any = [tuple(item.split(":")) for item in split_list(self.bypass)]
        roots: Any = split_list(self.roots) or G.graph.get("roots", [])
        terminals: Any = split_list(self.terminals) or G.graph.get("terminals", [])
        return Question(roots, terminals, self.problem or "pedestal", bypass, pairs)
