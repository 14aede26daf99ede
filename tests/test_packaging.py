"""The wheel, installed outside the checkout, and the files that describe the package."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml
from hatchling.build import build_wheel

import simnet

ROOT = Path(__file__).parents[1]
CHECK_EVERYTHING = """
import simnet.simulation
from simnet.scenario.bundled import bundled

print(simnet.__file__)
field = {"duration": 10, "topology": {"positions": {"random": 10}, "range": 40}}
for kind in "scenarios", "configs":
    for name, path in bundled(kind).items():
        simnet.simulation.check(name if kind == "scenarios" else {"extends": name, **field})
        print(path)
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        return folder / build_wheel(str(folder))


@pytest.fixture(scope="module")
def installed(wheel):
    """The folder that holds the installed wheel. Its dependencies come from this environment."""
    target = wheel.parent / "installed"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index"]
    subprocess.run([*pip, "--target", target, wheel], check=True)
    return target


def output(installed, folder, *command):
    env = {**os.environ, "PYTHONPATH": str(installed)}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_holds_the_bundled_files_and_the_licence(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    bundled = [p for kind in ("scenarios", "configs") for p in (ROOT / kind).glob("*.*")]
    assert {f"simnet/bundled/{p.relative_to(ROOT).as_posix()}" for p in bundled} <= names
    assert f"simnet_sim-{simnet.__version__}.dist-info/licenses/LICENSE" in names


@pytest.mark.slow
def test_every_installed_scenario_and_preset_passes_its_check(installed, tmp_path):
    package, *checked = output(
        installed, tmp_path, sys.executable, "-c", CHECK_EVERYTHING
    ).splitlines()
    assert Path(package).is_relative_to(installed)
    found = {Path(path).relative_to(installed / "simnet/bundled") for path in checked}
    expected = [p for kind in ("scenarios", "configs") for p in (ROOT / kind).glob("*.yaml")]
    assert found == {path.relative_to(ROOT) for path in expected}


@pytest.mark.slow
def test_the_installed_command_runs_a_scenario_and_writes_its_page(installed, tmp_path):
    output(installed, tmp_path, installed / "bin/simnet", "run", "partition-heal", "--out", "out")
    assert "<script" in (tmp_path / "out/report.html").read_text("utf-8")


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == simnet.__version__
