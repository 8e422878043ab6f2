"""Which task of an array finishes last. Only files are used, which all its nodes share."""

from contextlib import suppress
from pathlib import Path

from sim.errors import RunError


def is_last(folder: Path, part: int, parts: int) -> bool:
    """Note that `part` is finished. Of the tasks that then see all finished, one gets True."""
    chosen = folder / "merged-by"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{part}.finished").touch()
        if len(list(folder.glob("*.finished"))) < parts:
            return False
        # Making a link succeeds once, on NFS too. It names the task, which may be requeued.
        with suppress(FileExistsError):
            chosen.symlink_to(f"{part}.finished")
        return chosen.readlink().name == f"{part}.finished"
    except OSError as error:
        raise RunError(f"cannot write to {folder}: {error.strerror}") from None
