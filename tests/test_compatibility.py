"""What has been released keeps working: the interface, and the folders that users have saved.

After adding to the interface: python tests/test_compatibility.py > tests/fixtures/interface.txt
Lines may be added to that file, never removed.
"""

import dataclasses
import importlib
import inspect
import re
import shutil
from pathlib import Path

import pytest
import typer

import simnet
from helpers import command
from simnet.cli import app
from simnet.scenario import reference

FIXTURES = Path(__file__).parent / "fixtures"


def arguments(name, function):
    """A line for each argument, with its place if it has one."""
    yield name
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name not in ("self", "cls"):
            where = "" if argument.kind is argument.KEYWORD_ONLY else f"{place}: "
            optional = "" if argument.default is argument.empty else "="
            yield f"{name}({where}{argument.name}{optional})"


def interface():
    for name in simnet.__all__:
        thing = getattr(simnet, name)
        yield from arguments(name, thing) if inspect.isfunction(thing) else [name]
        for base in getattr(thing, "__mro__", ()):
            if base.__module__.startswith("simnet") and base.__name__ != "Settings":
                fields = dataclasses.fields(base) if dataclasses.is_dataclass(base) else ()
                yield from (f"{name}.{field.name}" for field in fields)
                for key, member in vars(base).items():
                    built = key == "__init__" and name == "Simulation"
                    inherited = base is not thing and base.__name__ != "Outcome"
                    if (built or not key.startswith(("_", "model_"))) and not inherited:
                        label = f"{name}.{key}"
                        yield from (
                            arguments(label, member) if inspect.isfunction(member) else [label]
                        )
    for name, entry in typer.main.get_command(app).commands.items():
        for option in entry.params:
            yield from (f"simnet {name} {flag}" for flag in (*option.opts, *option.secondary_opts))
    for section in reference.markdown().split("\n## ")[1:]:
        title = section.partition("\n")[0]
        yield from (f"scenario {title}: {key}" for key in re.findall(r"^\| `(.+?)`", section, re.M))


def test_the_interface_is_the_pinned_one():
    pinned, present = set((FIXTURES / "interface.txt").read_text().splitlines()), set(interface())
    assert pinned - present == set(), "these were released, and must keep working"
    assert present - pinned == set(), "pin these, or make them private"


def test_every_module_and_name_of_version_0_1_can_be_imported():
    missing = []
    for line in (FIXTURES / "modules-0.1.txt").read_text().splitlines():
        path, *names = line.split()
        module = importlib.import_module(path)
        missing += [f"{path}.{name}" for name in names if not hasattr(module, name)]
    assert missing == []


def test_a_former_module_has_no_other_names():
    with pytest.raises(ImportError):
        from simnet.study.parcel import Nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("simnet.study.nothing")


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copytree(FIXTURES / "format-1", tmp_path / "saved"))


def test_a_run_of_format_1_opens_whole(saved):
    result = simnet.load_result(saved / "run")
    assert result.to_json() == (saved / "run/result.json").read_text()
    assert (result.heads, len(result.edges), result.seed) == ([1, 32, 33], 61, 1)
    assert [row["time"] for row in result.timeline[:5]] == [0, 25, 50, 75, 100]
    assert [(row["event"], row["target"]) for row in result.repairs] == [("remove_node", "34")]
    assert simnet.run(saved / "run").heads == result.heads


def test_a_run_of_format_1_can_be_explained(saved):
    found = simnet.explain(saved / "run", 9, 101)
    assert found.repeat_matches and (found.right, found.since) == (False, 100)
    assert (found.state["community"], found.exact["community"]) == (34, 1)


def test_a_sweep_of_format_1_opens_whole(saved):
    result = simnet.load_sweep(saved / "sweep")
    assert (result.vary, len(result.runs)) == (["links.loss", "protocol"], 8)
    assert result.summary[0]["sent_mean"] == (result.runs[0]["sent"] + result.runs[1]["sent"]) / 2
    assert result.summary[3]["links.loss"] == 0.2


@pytest.mark.parametrize(("folder", "figure"), [("run", "timeline"), ("sweep", "sent")])
def test_folders_of_format_1_can_be_drawn_again(saved, folder, figure):
    assert command("report", saved / folder).returncode == 0
    assert "influence" in (saved / folder / "report.html").read_text("utf-8")
    assert command("plot", saved / folder, figure).returncode == 0
    assert (saved / folder / f"{figure}.png").read_bytes().startswith(b"\x89PNG")


if __name__ == "__main__":
    print("\n".join(sorted(set(interface()))))
