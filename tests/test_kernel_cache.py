import runpy
import subprocess
import sys

import numba
import pytest

from sim import kernel_cache

SOURCE = "from sim.compiled import kernel\n@kernel\ndef scaled(x):\n    return x * {}\n"
# Each case has a small disk of its own, for the source, the home and the temporary folder.
ON_SMALL_DISKS = f"""
import contextlib, os, pathlib, runpy, subprocess, tempfile
import numba

def mount(*options):
    subprocess.run(["mount", *options, disk], check=True)

def fill(spare=0):
    with contextlib.suppress(OSError):
        (disk / "filler").write_bytes(bytes(2**20))
    os.truncate(disk / "filler", (disk / "filler").stat().st_size - spare)

def new_disk(name, options="size=256k"):
    global disk
    disk = pathlib.Path(name).resolve()
    disk.mkdir()
    mount("-t", "tmpfs", "-o", options, "tmpfs")
    os.environ["XDG_CACHE_HOME"] = tempfile.tempdir = str(disk)
    os.environ.pop("NUMBA_CACHE_DIR", None)
    numba.config.CACHE_DIR = ""
    write(2)

def write(factor):
    (disk / "own.py").write_text({SOURCE!r}.format(factor))

def load():
    return runpy.run_path(str(disk / "own.py"))["scaled"]

new_disk("no_blocks"); fill(); print(load()(1))
new_disk("no_files", "nr_inodes=2"); print(load()(1))
new_disk("read_only"); mount("-o", "remount,ro"); print(load()(1))
new_disk("read_only_later"); scaled = load(); mount("-o", "remount,ro"); print(scaled(1))
# There is room for the new index, which then points at the old code.
new_disk("edited"); load()(1); write(30); fill(os.sysconf("SC_PAGESIZE")); load()(1)
print(load()(1))
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Make the kernel anew, as another process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (tmp_path / "own.py").write_text(SOURCE.format(0x12345678))
    return lambda: runpy.run_path(str(tmp_path / "own.py"))["scaled"]


def is_read_from_disk(scaled, x=1):
    assert scaled(x) == x * 0x12345678
    return bool(scaled.stats.cache_hits)


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:-40]),
        ("nbi", lambda content: bytes(len(content))),
        ("nbc", lambda content: b""),
        ("nbc", lambda content: content[:-40]),
        ("nbc", lambda content: content.replace(b"\x78\x56\x34\x12", b"\x79\x56\x34\x12")),
    ],
)
def test_a_damaged_file_is_compiled_again_and_replaced(load, tmp_path, ending, damage):
    assert not is_read_from_disk(load())
    [file] = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert not is_read_from_disk(load())
    assert is_read_from_disk(load())


def test_code_that_another_writer_left_for_other_arguments_is_not_run(load, tmp_path):
    assert not is_read_from_disk(load(), 1)
    assert not is_read_from_disk(load(), 0.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_integers.replace(for_floats)
    assert not is_read_from_disk(load(), 0.5)


def test_on_full_and_read_only_disks(tmp_path):
    private = ["unshare", "--mount"]
    if subprocess.run([*private, "true"], capture_output=True).returncode:
        pytest.skip("mounting a disk needs root")
    command = [*private, sys.executable, "-c", ON_SMALL_DISKS]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.stdout.split(), done.stderr) == (["2", "2", "2", "2", "30"], "")


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_terminal_is_told_once_of_compiling(load, capsys, monkeypatch, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    kernel_cache._explain_the_wait.cache_clear()
    load()(1), load()(1.0)
    assert capsys.readouterr().err.count("Compiling for first use") == is_terminal
    kernel_cache._explain_the_wait.cache_clear()
    assert is_read_from_disk(load())
    assert not capsys.readouterr().err
