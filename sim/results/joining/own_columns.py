"""Give each entry of the stored maps `metrics` a column, or a field, of its own."""

import pyarrow as pa
import pyarrow.compute as pc


def with_own_columns(rows: pa.Table) -> pa.Table:
    """The table `results`, with users' metrics spread out. Without any, it stays as it is."""
    if rows["metrics"].null_count == len(rows):
        return rows
    for name, values in _spread(rows["metrics"].combine_chunks()).items():
        rows = rows.append_column(name, values)
    start, rounds = rows["start"].combine_chunks(), rows["rounds"].combine_chunks()
    rounds = pa.ListArray.from_arrays(
        rounds.offsets, _widened(rounds.values), mask=rounds.is_null()
    )
    for name, values in (("start", _widened(start)), ("rounds", rounds)):
        rows = rows.set_column(rows.column_names.index(name), name, values)
    return rows


def _widened(scores: pa.StructArray) -> pa.StructArray:
    fields = dict(zip([field.name for field in scores.type], scores.flatten(), strict=True))
    fields |= _spread(fields["metrics"])
    return pa.StructArray.from_arrays(list(fields.values()), list(fields), mask=scores.is_null())


def _spread(metrics: pa.MapArray) -> dict[str, pa.Array]:
    names = sorted(metrics.keys.unique().to_pylist())
    return {name: pc.map_lookup(metrics, name, "first") for name in names}
