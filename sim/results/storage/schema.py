"""The columns of the stored tables. docs/results.md says what each means.

A new column or struct field needs the next `FORMAT_VERSION` and no other code: older parts are
read with null in its place.
"""

import pyarrow as pa

FORMAT_VERSION = 2

_NAMES = pa.list_(pa.list_(pa.string()))
_INSTANCE = [
    ("format_version", pa.int32()),
    ("instance", pa.string()),
    ("setting", pa.string()),
    ("graph", pa.string()),
    ("p", pa.int64()),
    ("repeat", pa.int64()),
]
_LEVELS = pa.list_(pa.list_(pa.float64()))
# The scores of users' own, by name. `read_results` gives each a column, or a field, of its own.
_OWN_METRICS = ("metrics", pa.map_(pa.string(), pa.float64()))
_LEARNED = [
    ("rows", pa.int64()),
    *((name, pa.float64()) for name in ("shd", "f1", "auprc", "learn_seconds")),
    _OWN_METRICS,
]
_START = pa.struct([("undirected", pa.int64()), *_LEARNED])
_ROUND = pa.struct(
    [
        ("round", pa.int64()),
        ("interventions", _NAMES),
        ("undirected", pa.int64()),
        ("seconds", pa.float64()),
        ("levels", _LEVELS),
        *_LEARNED,
    ]
)
_METADATA = {"format_version": str(FORMAT_VERSION)}

RESULTS = pa.schema(
    [
        *_INSTANCE,
        ("method", pa.string()),
        ("objective", pa.string()),
        ("m", pa.int64()),
        ("q", pa.int64()),
        ("interventions", _NAMES),
        *((name, pa.float64()) for name in ("eo", "eo_stderr", "eo_true")),
        *((name, pa.float64()) for name in ("mi_inf", "mi_inf_stderr", "mi", "f1", "shd")),
        ("upper_bound", pa.float64()),
        ("optimal", pa.bool_()),
        ("sampled", pa.bool_()),
        ("seconds", pa.float64()),
        ("setup_seconds", pa.float64()),
        ("rounds", pa.list_(_ROUND)),
        ("experiments", pa.int64()),
        ("cpu_seconds", pa.float64()),
        ("fingerprint", pa.string()),
        *((name, pa.float64()) for name in ("auprc", "doubt", "eo_worst", "class_bound")),
        ("cost", pa.float64()),
        ("reached", pa.bool_()),
        ("batch_size", pa.int64()),
        ("lower_bound", pa.float64()),
        ("proven", pa.bool_()),
        ("levels", _LEVELS),
        ("start", _START),
        _OWN_METRICS,
    ],
    _METADATA,
)
INSTANCES = pa.schema(
    [
        *_INSTANCE,
        ("edges", _NAMES),
        ("undirected", _NAMES),
        ("log10_class_size", pa.float64()),
        ("verification", pa.int64()),
    ],
    _METADATA,
)
TABLES = {"results": RESULTS, "instances": INSTANCES}
# What a user's metric cannot be called.
RESERVED_NAMES = frozenset([*RESULTS.names, *(field.name for field in _ROUND)])

# The columns that name a point of the grid, whose rows differ in `repeat` alone.
POINT = ("setting", "p", "method", "objective", "q", "m")
# For each table, the columns that tell its rows apart, together with `repeat`.
KEYS = {"results": POINT, "instances": POINT[:2]}
# The columns that are averaged over repeats.
METRICS = (
    "eo",
    "eo_true",
    "mi_inf",
    "mi",
    "f1",
    "shd",
    "upper_bound",
    "experiments",
    "seconds",
    "setup_seconds",
    "cpu_seconds",
    "auprc",
    "doubt",
    "eo_worst",
    "cost",
    "batch_size",
    "reached",
)
