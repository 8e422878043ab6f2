"""Write out the job scripts that the package carries."""

from pathlib import Path

from sim.errors import InputError, listed, refusing_unwritable

KINDS = ("one_node", "multi_node", "array")


def write_scripts(folder: Path) -> list[Path]:
    """A script that the user has edited is never overwritten."""
    names = (f"{kind}.sbatch" for kind in KINDS)
    texts = {folder / name: Path(__file__).with_name(name).read_bytes() for name in names}
    with refusing_unwritable(folder):
        present = [path for path in texts if path.exists()]
        if edited := [path for path in present if path.read_bytes() != texts[path]]:
            raise InputError(
                f"{listed(edited)} would be overwritten; move that away, or name another folder"
            )
        folder.mkdir(parents=True, exist_ok=True)
        for path in set(texts) - set(present):
            path.write_bytes(texts[path])
    return list(texts)
