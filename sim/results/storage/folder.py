"""Read an output folder of any format version, without changing it."""

import json
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.results.storage.consistency import adopt_settings, refuse_repeated_rows
from sim.results.storage.failures import Failure, read_failures
from sim.results.storage.parts import check_version
from sim.results.storage.schema import TABLES

MANIFEST, CONFIG = "sweep.json", "config.yaml"


@dataclass(frozen=True)
class Folder:
    """`manifest` is the content of `sweep.json`, which docs/results.md describes."""

    path: Path
    manifest: dict[str, Any]

    @classmethod
    def open(cls, path: str | Path) -> "Folder":
        """Read the manifest, and refuse a row that is held twice or a name with two meanings."""
        folder = cls.unchecked(path)
        manifest = folder.manifest
        is_migrated = manifest["format_version"] > 1 and not manifest.get("migrating")
        adopt_settings(folder.parts("results"), manifest["methods"], must_be_stated=is_migrated)
        for table in TABLES:
            refuse_repeated_rows(folder.parts(table))
        return folder

    @classmethod
    def unchecked(cls, path: str | Path) -> "Folder":
        """A folder of which only the manifest has been read."""
        file = Path(path) / MANIFEST
        try:
            manifest = json.loads(file.read_bytes())
            check_version(Path(path), manifest["format_version"])
            manifest["methods"], manifest["origin"] = dict(manifest["methods"]), manifest["origin"]
        except InputError:
            raise
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"{path} is no output folder of a sweep: it has no {MANIFEST}"
            ) from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"cannot read {file}: {error}") from None
        return cls(Path(path), manifest)

    @property
    def id(self) -> str:
        """Stays the same when the folder grows, is migrated, moved or copied."""
        if "id" in self.manifest:
            return self.manifest["id"]
        # Format 1 has none, but the name of its first part is random.
        return _digest([self.manifest["origin"], [own.name for own in self.parts("instances")[:1]]])

    def parts(self, table: str) -> list[Path]:
        """The Parquet files of a table, the oldest first."""
        return sorted((self.path / table).glob("[!._]*.parquet"))

    def failures(self) -> list[Failure]:
        return read_failures(self.path)

    def fingerprint(self) -> str:
        """Changes whenever the results or the failures do."""
        sizes = [(part.name, part.stat().st_size) for part in self.parts("results")]
        failures = [[own.what, own.error] for own in self.failures()]
        return _digest([*sizes, *failures])


def _digest(content: object) -> str:
    return sha256(json.dumps(content).encode()).hexdigest()[:16]
