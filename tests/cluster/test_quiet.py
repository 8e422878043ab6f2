"""A local run and the UI are closed to others, call nobody, and work in awkward installs."""

import re
import sys
from ipaddress import ip_address
from pathlib import Path

import pytest

import sim
from sim.cluster.versions import check_quiet_ray
from tests.cluster.machines import LOCAL_DISK, require
from tests.cluster.warm import LEFT_OUT, copy_kernels
from tests.commands import SIM

CALLS = "trace=bind,connect,sendto,sendmsg,sendmmsg"
ENDPOINT = re.compile(r'(\w+)\(.*?sin6?_port=htons\((\d+)\).*?"([\da-f.:]+)"')


def traced(machine, trial, trace):
    """A prefix for commands. It empties the environment, since MLflow is quiet by itself in CI."""
    links = machine.run("ip", "-brief", "link", "show", "up").splitlines()
    assert [line.split()[0] for line in links] == ["lo"]
    bare = ["env", "-i", "PATH=/usr/bin:/bin", f"HOME={trial.home}", f"TMPDIR={LOCAL_DISK}"]
    strace = ["strace", "-f", "--seccomp-bpf", "-qq", "-e", CALLS, "-o", trace]
    return [*machine.within(trial.home), *strace, *bare]


def assert_only_loopback(trace):
    endpoints = set(ENDPOINT.findall(trace.read_text(errors="replace")))
    assert {"bind", "connect"} <= {call for call, _, _ in endpoints}
    for call, port, host in endpoints:
        address = ip_address(host)
        assert (getattr(address, "ipv4_mapped", None) or address).is_loopback, (call, host, port)
        assert port != "53", "a name was looked up"


def test_a_local_run_and_the_ui_keep_to_loopback_and_ray_wants_its_token(trial, machine):
    require("strace")
    trace = trial.folder / "run.trace"
    trial.order(0, "hold")
    options = ["cluster.cpus=1", "tracking.enabled=true", "report=true"]
    sweep = trial.start(*options, within=traced(machine, trial, trace))
    sweep.until(trial.visits)
    command = " ".join(machine.processes("raylet/raylet")[0].cmdline())
    address = re.search(r"--gcs-address=(\S+)", command)[1]
    join = [*machine.within("/"), sys.executable, "-m", "sim.cluster.node", "join", address]
    assert "refuses our token" in trial.launch(*join, RAY_AUTH_TOKEN="another").ends(2)
    trial.release(0)
    assert "MLflow" not in sweep.ends()
    assert_only_loopback(trace)

    trace = trial.folder / "ui.trace"
    ui = trial.launch(*traced(machine, trial, trace), *SIM, "ui")
    page = ui.until(lambda: re.search(r"http://127\.0\.0\.1:\d+/", ui.output()))[0]
    fetch = "import sys, urllib.request as web; print(web.urlopen(sys.argv[1]).read())"
    search = page + "ajax-api/2.0/mlflow/experiments/search?max_results=9"
    assert trial.out.name in machine.run("env", "-i", sys.executable, "-c", fetch, search)
    [command] = [own for own in machine.processes("sim ui") if own.cmdline()[0] == SIM[0]]
    command.terminate()
    ui.ends()
    assert_only_loopback(trace)


def test_under_uv_run_from_a_read_only_install_with_a_read_only_home(trial, machine, tmp_path):
    require("uv")
    for folder in (Path(sim.__file__).parent, sys.prefix, tmp_path):
        machine.protect(folder)
    # From a subfolder of a project, Ray's own support for uv refuses to start.
    (trial.folder / "pyproject.toml").write_text('[project]\nname = "study"\nversion = "1"\n')
    uv = ["uv", "run", "--offline", "--no-sync", "--no-cache"]
    variables = ["env", "-u", "XDG_CACHE_HOME", "-u", "NUMBA_CACHE_DIR", f"HOME={tmp_path}"]
    if sys.prefix == sys.base_prefix:  # uv takes only a virtual environment as a project's.
        uv += ["--no-project", "--python", sys.executable]
    else:
        variables.append(f"UV_PROJECT_ENVIRONMENT={sys.prefix}")
    copy_kernels(warm := trial.folder / "kernels")
    warm.mkdir(exist_ok=True)
    warm.chmod(0o700)
    machine.run("cp", "-r", warm, temporary := f"{LOCAL_DISK}/multiperturb-kernels-0")
    trial.start("cluster.cpus=1", within=[*machine.within(trial.home), *variables, *uv]).ends()
    trial.assert_whole()
    assert {visit["kernels"] for visit in trial.visits()} == {temporary}
    assert machine.run("find", temporary, "-name", f"{LEFT_OUT}*.nbc")


@pytest.mark.parametrize("version", ["2.9.3", "2.49.2", "2.99.0", "3.0.0.dev0"])
def test_a_ray_that_is_not_known_to_be_quiet_is_refused_with_a_way_out(version):
    with pytest.raises(sim.InputError, match=f"Ray {version} is not started.*cluster=inline"):
        check_quiet_ray(version)


def test_neither_a_sweep_nor_a_node_starts_such_a_ray(trial):
    older = "import ray; ray.__version__ = '2.49.2'"
    node = trial.fork(f"{older}; import sim.cluster.node as node; exit(node.main())", "head")
    for command in (trial.start(prelude=older), node):
        [line] = command.ends(2).splitlines()
        assert "Ray 2.49.2 is not started" in line


def test_only_one_file_uses_private_parts_of_ray():
    private = re.compile(r"\bray\._[a-z]|\bfrom ray\b.* import _[a-z]")
    files = Path(sim.__file__).parent.rglob("*.py")
    assert [file.name for file in files if private.search(file.read_text())] == ["quiet.py"]
