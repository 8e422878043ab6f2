"""The manual names all of the public surface, and nothing that the code lacks."""

import argparse
import dataclasses
import inspect
import re
from collections import defaultdict
from pathlib import Path

import pytest
import yaml

import sim
from sim.cli.arguments import parse
from sim.cluster import node
from sim.learning.reading import KEYWORDS
from sim.results.storage.schema import INSTANCES, RESULTS
from sim.results.storage.status import Status

ROOT = Path(__file__).parents[1]
PAGES = {page.stem: page.read_text() for page in ROOT.glob("docs/*.md")}
# Users get these from the package, and never build one.
NOT_BUILT = ("InputError", "Method", "Network", "Plan", "Problem", "Simulator")


def sections(text, level):
    """The text under each heading of a level."""
    parts = re.split(rf"^{'#' * level} (.*)\n", text, flags=re.M)
    return {title.strip("`"): body for title, body in zip(parts[1::2], parts[2::2], strict=True)}


def rows(text):
    """Each row of the text's tables, as a mapping from headers to cells."""
    for table in re.findall(r"(?:^\|.*\n)+", text, re.M):
        header, _, *lines = (re.split(r"(?<!\\)\|", line)[1:-1] for line in table.splitlines())
        for cells in lines:
            yield {key.strip(): cell.strip() for key, cell in zip(header, cells, strict=True)}


def code(text):
    return re.findall(r"`([^`]+)`", text)


def column(text, *headers):
    """All that stands as code under one of these headers."""
    return [word for row in rows(text) for key in headers for word in code(row.get(key, ""))]


COMMANDS, PYTHON = (sections(PAGES["reference"], 2)[title] for title in ("Commands", "Python"))


@pytest.fixture
def parser(monkeypatch):
    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", lambda self, _: self)
    return parse([])


def flags_of(parser):
    shown = (action for action in parser._actions if action.help != argparse.SUPPRESS)
    return {flag for action in shown for flag in action.option_strings} - {"-h", "--help"}


def commands_of(parser):
    """Those that `sim --help` lists. Only the job scripts call the others."""
    (commands,) = (action for action in parser._actions if isinstance(action.choices, dict))
    return {own.dest: commands.choices[own.dest] for own in commands._choices_actions}


def test_commands(parser):
    overview = COMMANDS.partition("\n### ")[0]
    assert {usage.split()[1] for usage in column(overview, "Command")} == set(commands_of(parser))
    assert set(re.findall(r"`sim (--[\w-]+)`", overview)) == flags_of(parser)


def test_flags(parser):
    """A table serves the command in its heading, or those in the sentence below that."""
    written = defaultdict(set)
    for title, text in sections(COMMANDS, 3).items():
        scope = title if title.startswith("sim ") else text.partition(".")[0]
        for command in re.findall(r"sim ([\w-]+)", scope):
            written[command] |= {usage.split()[0] for usage in column(text, "Flag")}
    actual = {name: flags_of(own) for name, own in commands_of(parser).items()}
    assert written == {name: flags for name, flags in actual.items() if flags}


def test_flags_of_a_node():
    table = list(rows(sections(PAGES["reference"], 2)["Nodes of a cluster"]))
    for role, parser in commands_of(node._parser()).items():
        written = {code(row["Flag"])[0].split()[0] for row in table if role in code(row["For"])}
        assert written == flags_of(parser)


def test_other_pages_name_only_flags_that_exist(parser):
    known = {"--help", *flags_of(parser)}.union(*map(flags_of, commands_of(parser).values()))
    known = known.union(*map(flags_of, commands_of(node._parser()).values()))
    for name, text in PAGES.items():
        if "sbatch" not in text:  # Those pages have the flags of other programs too.
            assert set(re.findall(r"`(--\w[\w-]*)", text)) <= known, name


def test_python_names():
    assert sorted(sections(PYTHON, 3)) == sorted(sim.__all__)


def call(name, function):
    """As the page writes it: with defaults, and without annotations or `self`."""
    arguments = inspect.signature(function).parameters.values()
    plain = [own.replace(annotation=own.empty) for own in arguments if own.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


@pytest.mark.parametrize("name", sorted(set(sim.__all__) - set(NOT_BUILT)))
def test_arguments(name):
    _, signature, *_ = re.split(r"\n\n", "\n" + sections(PYTHON, 3)[name])
    assert " ".join(signature.split()) == call(name, getattr(sim, name))


def test_each_argument_is_explained_or_is_a_flag():
    flags = {usage.split()[0].lstrip("-").replace("-", "_") for usage in column(COMMANDS, "Flag")}
    for name, text in sections(PYTHON, 3).items():
        if name not in NOT_BUILT:
            assert set(inspect.signature(getattr(sim, name)).parameters) <= {*flags, *code(text)}


def test_the_further_keywords_of_learn():
    sentence = sections(PYTHON, 3)["learn"].partition("`reading` are")[2].partition("as in")[0]
    assert set(code(sentence)) == set(KEYWORDS) - set(inspect.signature(sim.learn).parameters)


def members_of(cls):
    """Methods come with their arguments."""
    names = set()
    for own in cls.__mro__:
        if own.__module__.startswith("sim."):
            names |= {*vars(own), *inspect.get_annotations(own)}
            names |= set(re.findall(r"self\.(\w+)", inspect.getsource(own)))
    values = {name: getattr(cls, name, None) for name in names if not name.startswith("_")}
    return {
        call(name, own) if inspect.isfunction(own) or inspect.ismethod(own) else name
        for name, own in values.items()
    }


@pytest.mark.parametrize("name", [name for name in sim.__all__ if name[0].isupper()])
def test_members(name):
    assert set(column(sections(PYTHON, 3)[name], "Member")) == members_of(getattr(sim, name))


def test_the_calls_of_a_problems_limits():
    limits = next(own.type for own in dataclasses.fields(sim.Problem) if own.name == "limits")
    calls = {own for own in members_of(limits) if "(" in own}
    assert set(column(sections(PYTHON, 3)["Problem"], "Call")) == calls


def leaves(config, prefix):
    for key, value in config.items():
        if isinstance(value, dict) and value:
            yield from leaves(value, f"{prefix}{key}.")
        elif key not in ("defaults", "name", "kind", "_target_"):
            yield f"{prefix}{key}", value


@pytest.fixture(scope="module")
def defaults():
    """Each key of a sweep, with the values that the built-in files give it."""
    primary = yaml.safe_load((ROOT / "conf/config.yaml").read_text())
    del primary["hydra"]
    groups = [group for group in primary["defaults"] if isinstance(group, dict)]
    found = [*leaves(primary, ""), *(pair for group in groups for pair in group.items())]
    for file in ROOT.glob("conf/*/*.yaml"):
        if file.parent.name != "experiment":
            text = file.read_text()
            package = (re.findall(r"@package (\S+)", text) or [file.parent.name])[0]
            found += leaves(yaml.safe_load(text), f"{package}.".removeprefix("_global_."))
    values = defaultdict(list)
    for key, value in found:
        values[key].append(value)
    return values


def test_config_keys(defaults):
    written = {own for text in PAGES.values() for own in column(text, "Key", "Keys")}
    assert {own.partition("=")[0] for own in written} == set(defaults)


def test_defaults_of_config_keys(defaults):
    """They stand as `key=value`, or as code in a column of their own."""
    text = "\n".join(PAGES.values())
    stated = [own.split("=") for own in column(text, "Keys") if "=" in own]
    for row in rows(text):
        if "Key" in row and re.fullmatch(r"`[^`]+`", row.get("Default", "")):
            stated.append([*code(row["Key"]), *code(row["Default"])])
    assert len(stated) > 40
    for key, value in stated:
        assert yaml.safe_load(value) in defaults[key], key


@pytest.mark.parametrize(
    ("group", "page", "header"),
    [
        ("graph", "sweeps", "`graph`"),
        ("experiment", "sweeps", "`experiment`"),
        ("method", "methods", "Method"),
        ("simulator", "simulators", "`simulator`"),
    ],
)
def test_built_in_configs(group, page, header):
    files = {file.stem for file in ROOT.glob(f"conf/{group}/*.yaml")}
    assert set(column(PAGES[page], header)) == files


def test_columns():
    page = sections(PAGES["results"], 2)
    results, instances = (page[f"The table `{name}"] for name in ("results", "instances"))
    for text, schema in ((results, RESULTS), (instances, INSTANCES)):
        assert set(column(page["Both tables"] + text, "Column")) == set(schema.names)
    rounds, start = RESULTS.field("rounds").type.value_type, RESULTS.field("start").type
    assert set(column(results, "Field")) == {field.name for field in rounds}
    in_start = [row["Field"] for row in rows(results) if row.get("In `start`") == "yes"]
    assert set(code("".join(in_start))) == {field.name for field in start}


def test_fields_of_a_status():
    written = column(sections(PAGES["results"], 2)["Following a sweep"], "Field")
    assert set(written) == {field.name for field in dataclasses.fields(Status)} - {"path"}
