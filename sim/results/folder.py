"""Read an output folder."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from sim.errors import InputError
from sim.results.schema import FORMAT_VERSION, TABLES

MANIFEST = "sweep.json"


class DamagedPartError(InputError):
    """A Parquet part cannot be read."""


@dataclass(frozen=True)
class Folder:
    """`manifest` has the format version, the folder's first path, and each method's settings."""

    path: Path
    manifest: dict[str, Any]

    @classmethod
    def open(cls, path: str | Path) -> "Folder":
        file = Path(path) / MANIFEST
        try:
            manifest = json.loads(file.read_bytes())
            _check_version(Path(path), manifest["format_version"])
        except InputError:
            raise
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"{path} is no output folder of a sweep: it has no {MANIFEST}"
            ) from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"cannot read {file}: {error}") from None
        return cls(Path(path), manifest)

    def parts(self, table: str) -> list[Path]:
        return sorted((self.path / table).glob("[!._]*.parquet"))

    def read_part(self, part: Path, columns: Sequence[str]) -> pa.Table:
        """Some columns of one part, with text as dictionaries, which takes far less memory."""
        schema = TABLES[part.parent.name]
        texts = [name for name in columns if schema.field(name).type == pa.string()]
        try:
            with pq.ParquetFile(
                part, read_dictionary=texts, page_checksum_verification=True
            ) as file:
                _check_version(part, int(file.schema_arrow.metadata[b"format_version"]))
                return file.read(list(columns), use_threads=False)
        except InputError:
            raise
        except (OSError, pa.ArrowException, KeyError, TypeError) as error:
            if isinstance(error, OSError) and error.errno:
                raise InputError(f"cannot read {part}: {error.strerror}") from None
            raise DamagedPartError(
                f"{part} is cut short or damaged; run the sweep again to compute its rows anew"
            ) from None

    def fingerprint(self) -> str:
        """Changes whenever the results do."""
        sizes = [(part.name, part.stat().st_size) for part in self.parts("results")]
        return sha256(json.dumps(sizes).encode()).hexdigest()[:16]


def groups(table: pa.Table, keys: Sequence[str], column: str) -> Iterator[tuple[tuple, pa.Array]]:
    """Each distinct key with its values of a column."""
    grouped = table.group_by(list(keys), use_threads=False).aggregate([(column, "list")])
    names = zip(*(grouped[key].to_pylist() for key in keys), strict=True)
    return zip(names, (own.values for own in grouped[f"{column}_list"]), strict=True)


def _check_version(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this multiperturb reads up to "
            f"{FORMAT_VERSION}; upgrade it"
        )
