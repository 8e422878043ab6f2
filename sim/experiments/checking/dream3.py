"""The five 50-gene networks of the DREAM3 challenge, by Marbach, Schaffter and colleagues."""

import logging
import os
from hashlib import sha256
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from sim.errors import InputError
from sim.results.storage.files import replacing

log = logging.getLogger(__name__)

_SHA256 = {
    "Ecoli1": "27cdeaabeb31b11a9dc91c4dc00b02424e3463a2b3480ea318c803cd1a097d34",
    "Ecoli2": "3edf712ab7c7a53dc1072f3ed3b18681c4b753c45fd17ac245ab8300bdd9e85d",
    "Yeast1": "248d4bb084715e72eda8d5597a388c5967389ca4bb1b62e9fa4cb02a531459f6",
    "Yeast2": "7a83971157060ff18e949840d480fa5867a78bad1f15b2ee6fb79e3f78fe93a1",
    "Yeast3": "6c19f29ddcc91c6c33f6b6667e542b2c430fe35dca5ce85c720dc95e6ed6c289",
}
FILES = {f"InSilicoSize50-{name}_goldstandard_signed.tsv": own for name, own in _SHA256.items()}
MOST_BYTES = 2**20


def network_files(folder: str | None, url: str) -> list[Path]:
    """The files in a folder; without one, in the user's cache, after fetching what it lacks."""
    if folder is not None:
        paths = [Path(folder).expanduser() / name for name in FILES]
        if missing := [path.name for path in paths if not path.is_file()]:
            raise InputError(f"graph.path={folder} lacks {', '.join(missing)}")
        return paths
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "multiperturb/dream3"
    missing = [name for name in FILES if not _is_sound(cache / name)]
    for number, name in enumerate(missing):
        log.info("Downloading %s/%s", url, name)
        try:
            with urlopen(f"{url}/{name}", timeout=10) as response:
                content = response.read(MOST_BYTES)
            if sha256(content).hexdigest() != FILES[name]:
                raise ValueError("its SHA-256 is wrong")
        except (OSError, ValueError, HTTPException) as error:
            raise InputError(
                f"cannot download {name} ({error}). Put these files from {url} into {cache}, "
                f"or into a folder given as graph.path: {', '.join(missing[number:])}"
            ) from None
        with replacing(cache / name) as file:
            file.write(content)
    return [cache / name for name in FILES]


def _is_sound(path: Path) -> bool:
    return path.is_file() and sha256(path.read_bytes()).hexdigest() == FILES[path.name]
