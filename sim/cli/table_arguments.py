"""The flags that say how to read tables and single-cell screens, and how to plan for them."""

import argparse
from pathlib import Path
from typing import Any

# The flags that say how to read and learn --data, by the names that they are stored under.
TABLE_FLAGS = (
    *("targets_column", "conditions", "columns", "covariates", "log", "knowledge", "sheet"),
    *("cores", "ray", "layer", "guide_calls", "where", "controls", "separator", "gene_names"),
    *("values", "keep_depth", "min_detected", "genes"),
)
_FILES: dict[str, Any] = {"nargs": "+", "action": "extend", "type": Path}


def add_table_flags(parser: argparse.ArgumentParser, is_required: bool) -> None:
    add = parser.add_argument_group("tables of samples, and screens").add_argument
    kinds = "CSV, TSV, Parquet or Excel files; or .h5ad, 10x .h5 or 10x folders"
    add("--data", **_FILES, required=is_required, metavar="TABLE", help=kinds)
    add("--targets-column", metavar="NAME", help="names each row's targets, or its condition")
    add("--conditions", type=Path, metavar="MAP", help="a table of condition,targets")
    add("--columns", metavar="A,B|FILE", help="the nodes; other columns are ignored")
    add("--covariates", metavar="A,B", help="columns to adjust for, such as a batch")
    add("--log", action="store_true", help="take logarithms first")
    add("--hard", action="store_true", help="targets lose their causes; by default the data decide")
    add("--knowledge", type=Path, metavar="FILE", help="required and forbidden arcs, and tiers")
    add("--sheet", metavar="A,B", help="the sheets of a workbook that hold samples")
    add("--cores", type=int, metavar="N", help="to learn on (default: all)")
    add("--ray", metavar="ADDRESS", help="learn on the Ray at HOST:PORT, ray://HOST:PORT or auto")
    _add_screen_flags(parser, is_learning=is_required)


def add_plan_flags(parser: argparse.ArgumentParser, is_design: bool) -> None:
    add = parser.add_argument_group("planning with --data").add_argument
    add("--mode", help="knockdown or activation (default: what the past experiments did)")
    if is_design:
        add("--library", type=Path, metavar="FILE", help="a table of the guides that you have")
        add("--order", type=Path, metavar="FILE", help="save a .csv to order the experiments from")


def _add_screen_flags(parser: argparse.ArgumentParser, is_learning: bool) -> None:
    add = parser.add_argument_group("single-cell screens").add_argument
    add("--layer", metavar="NAME", help="X, raw or a layer (default: the one with counts)")
    add("--guide-calls", **_FILES, metavar="TABLE", help="each cell's guides, a table a matrix")
    add("--where", action="append", metavar="COLUMN=A,B", help="keep the cells with these in obs")
    add("--controls", action="append", metavar="A,B", help="the controls' labels; * is any text")
    add("--separator", metavar="TEXT", help="what stands between a label's targets, or none")
    add("--gene-names", metavar="COLUMN", help="the column of var that names the genes, or index")
    add("--values", metavar="KIND", help="counts, normalised, log or plain (default: as they look)")
    add("--keep-depth", action="store_true", help="do not remove each cell's sequencing depth")
    least = "drop genes seen in a smaller share of the cells (default 0.05)"
    add("--min-detected", type=float, metavar="SHARE", help=least)
    add("--genes", type=int, metavar="N", help="the most genes to model (default 500)")
    if is_learning:
        purpose = "save how far each perturbation changed its target, as .csv"
        add("--efficiencies", type=Path, metavar="FILE", help=purpose)
