"""`sim.read_results`: the rows of output folders as one Arrow table."""

import logging
from os import PathLike
from pathlib import Path

import pyarrow as pa

from sim.errors import InputError
from sim.results.joining.join import code_conflict, distinct_folders, join
from sim.results.joining.own_columns import with_own_columns
from sim.results.joining.renaming import Renaming, renamings_of
from sim.results.storage.schema import RESULTS

log = logging.getLogger(__name__)


def read_results(*folders: str | PathLike[str]) -> pa.Table:
    """The table `results` of sweeps' folders, of any format version. Nothing on disk changes.

    Columns that a folder's version lacks are null. A row that several folders hold is given once,
    and raises `InputError` if their values differ. A method that has other settings in one folder
    than in another gets them into its name, as in `dgc[steps=5]` and `dgc[steps=30]`. Each of your
    own metrics and objectives has a column, and each metric a field in `start` and `rounds`.
    """
    if not folders or not all(isinstance(own, str | PathLike) for own in folders):
        raise InputError("read_results takes one or more folders, each as an argument of its own")
    opened = distinct_folders([Path(own) for own in folders])
    renamings = renamings_of([folder.manifest["methods"] for folder in opened])
    if conflict := code_conflict(opened, renamings):
        log.warning("Take care: %s. The column fingerprint tells the rows apart.", conflict)
    tables = [
        _renamed(piece.rows().filter(piece.taken), renamings[piece.folder])
        for piece in join(opened, "results", renamings).pieces
    ]
    return with_own_columns(pa.concat_tables([RESULTS.empty_table(), *tables]))


def _renamed(rows: pa.Table, names: Renaming) -> pa.Table:
    if not names:
        return rows
    keys = zip(rows["setting"].to_pylist(), rows["method"].to_pylist(), strict=True)
    column = pa.array([names.get(key, key[1]) for key in keys], pa.string())
    return rows.set_column(rows.column_names.index("method"), "method", column)
