"""Which of an experiment's runs belong to a folder.

A path does not say: containers give different folders the same one. Nor does the folder's id, which
a copy shares. So a folder claims its runs by id and place. A moved folder finds its claim
abandoned, and takes it along; a copy finds the original still there, and makes a claim of its own.
"""

import json
import socket
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from hashlib import sha256
from pathlib import Path

from sim.errors import InputError
from sim.results.storage.folder import Folder

CLAIM_TAG = "mlflow.sim.folder."


@dataclass(frozen=True)
class Claim:
    """`path` is relative if the folder lies under that of the SQLite file, and moves with it.

    `out` is the value of the tag of that name. `is_heir` says that the folder also owns the runs
    that were logged while it had format 1, which carry nothing but its first path.
    """

    id: str
    path: str
    inode: int
    host: str
    out: str
    is_heir: bool


def claim_of(folder: Folder, tags: Mapping[str, str], database: Path | None) -> tuple[str, Claim]:
    """The folder's name among the runs' owners, and its claim. `tags` are the experiment's."""
    path, origin = folder.path.resolve(), folder.manifest["origin"]
    home = database.parent if database else Path("/")
    place = str(path.relative_to(home) if database and path.is_relative_to(home) else path)
    inode, host = path.stat().st_ino, socket.gethostname()
    claims = {
        name.removeprefix(CLAIM_TAG): Claim(**json.loads(value))
        for name, value in sorted(tags.items())
        if name.startswith(CLAIM_TAG)
    }
    kin = {owner: claim for owner, claim in claims.items() if claim.id == folder.id}

    def is_abandoned(claim: Claim) -> bool:
        # A server also hears from machines whose disks we cannot see.
        is_in_sight = database is not None or claim.host == host
        return is_in_sight and not _holds(home / claim.path, folder.id)

    for owners in (
        [owner for owner, claim in kin.items() if claim.inode == inode],  # Here, or renamed.
        [owner for owner, claim in kin.items() if claim.path == place],
        [owner for owner, claim in kin.items() if is_abandoned(claim)],
    ):
        if owners:
            owner = min(owners, key=lambda own: kin[own].path != place)
            return owner, replace(kin[owner], path=place, inode=inode, host=host)
    is_copy = any(claim.out == origin for claim in kin.values())
    is_copy = is_copy or _has_original(folder, place, database)
    is_heir = not is_copy and 1 in map(folder.manifest.get, ("format_version", "migrated_from"))
    owner = sha256(json.dumps([folder.id, place, inode]).encode()).hexdigest()[:12]
    return owner, Claim(folder.id, place, inode, host, str(path) if is_copy else origin, is_heir)


def claim_tag(owner: str, claim: Claim) -> dict[str, str]:
    return {CLAIM_TAG + owner: json.dumps(asdict(claim))}


def _has_original(folder: Folder, place: str, database: Path | None) -> bool:
    """Whether the folder was copied from one that is still at its first path, for this store."""
    origin = Path(folder.manifest["origin"])
    if not _holds(origin, folder.id) or origin.samefile(folder.path):
        return False
    if database and not Path(place).is_absolute() and str(origin).endswith(f"/{place}"):
        twin = Path(str(origin).removesuffix(place)) / database.name
        return not twin.exists()  # Else the store was copied too, and the original has its own.
    return True


def _holds(path: Path, identity: str) -> bool:
    try:
        return Folder.unchecked(path).id == identity
    except InputError as error:
        # What we may not read is probably someone else's, and still there.
        return isinstance(error.__context__, PermissionError)
