"""Bring a folder to today's format, so that its parts still read as one data set.

Each step replaces one whole file, and readers take any mix of old and new parts. So a migration
may be killed at any moment, and the next one carries on.
"""

import json
import logging
from contextlib import suppress

from sim.results.storage.files import write_text
from sim.results.storage.folder import MANIFEST, Folder
from sim.results.storage.parts import DamagedPartError, read_footer, read_part, write_part
from sim.results.storage.schema import FORMAT_VERSION, TABLES

log = logging.getLogger(__name__)


def migrate(folder: Folder) -> None:
    """The caller holds the folder's lock."""
    manifest = folder.manifest
    if (version := manifest["format_version"]) < FORMAT_VERSION:
        log.info("Bringing %s from format %d to %d.", folder.path, version, FORMAT_VERSION)
        # The manifest goes first, so that an older release never adds to a half-migrated folder.
        manifest.setdefault("migrated_from", version)
        manifest.update(id=folder.id, format_version=FORMAT_VERSION, migrating=True)
        save_manifest(folder)
    for table, schema in TABLES.items():
        for part in folder.parts(table):
            with suppress(DamagedPartError):  # The sweep sets it aside.
                if read_footer(part).version < FORMAT_VERSION:
                    rows = read_part(part, schema.names, dictionaries=False)
                    write_part(part, rows, manifest["methods"])
    if manifest.pop("migrating", False):
        save_manifest(folder)


def save_manifest(folder: Folder) -> None:
    write_text(folder.path / MANIFEST, json.dumps(folder.manifest, indent=1) + "\n")
