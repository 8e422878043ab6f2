"""Graphs in a few characters, to compare with what was read."""

from sim.graphs.graph import Graph


def graph_of(spelling):
    """From `a>b b-c d`: an arc, an undirected edge and a node without edges."""
    parts = spelling.split()
    directed = [part.split(">") for part in parts if ">" in part]
    undirected = [part.split("-") for part in parts if "-" in part]
    return Graph([part for part in parts if part.isalnum()], directed, undirected)


def tabs(text):
    return text.replace(",", "\t")
