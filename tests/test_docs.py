"""The manual is complete and current, and its examples work.

The examples run one page at a time and in order, in an empty folder.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import api_page
import generate
import pytest
import yaml

import simnet
from helpers import command
from simnet.formats.yaml_file import load_yaml
from simnet.scenario.loader import load
from simnet.simulation import check

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"((?:^<!--.*-->\n)*)^```(\w+)\n((?:.*\n)*?)^```$", re.MULTILINE)
# What a fragment of a scenario is laid over.
FIELD = {"duration": 1, "topology": {"positions": {"random": 40}, "range": 30}}


def page_name(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


# test_tutorials.py runs the tutorials, and also checks what they print.
WITH_EXAMPLES = [page for page in PAGES if blocks(page) and page.parent.name != "tutorials"]


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=page_name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for notes, language, text in blocks(page):
        name = re.search(r"file: (\S+)", notes)
        path = Path(name[1] if name else f"example.{language}")
        path.write_text(text, encoding="utf-8")
        if "slow" in notes:
            continue
        if language == "yaml":
            data = load_yaml(path)[0]
            whole = (
                load(path).settings.topology if "topology" in data or "extends" in data else None
            )
            assert check(path if whole else {**FIELD, "extends": str(path), **data}).nodes
        elif language == "python":
            done = subprocess.run([sys.executable, path], capture_output=True, text=True)
            assert done.returncode == 0, f"{text}\n{done.stderr}"
        elif language == "console":
            for line in re.findall(r"^\$ simnet (.*)", text.replace("\\\n", ""), re.MULTILINE):
                done = command(*shlex.split(line, comments=True))
                expected = 1 if "status 1" in line else 0
                assert done.returncode == expected, f"{line}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


@pytest.mark.parametrize("name", generate.PAGES)
def test_a_generated_page_is_current(name):
    current = (generate.FOLDER / name).read_text("utf-8") == generate.PAGES[name]()
    assert current, "run `python docs/tools/generate.py`"


def test_the_api_page_has_every_public_name():
    assert {name for name in api_page.NAMES if "." not in name} == {*simnet.__all__} - {
        "__version__"
    }


def test_every_page_is_in_the_index_and_the_navigation():
    docs = ROOT / "docs"
    pages = {page.relative_to(docs).as_posix() for page in PAGES[1:]}
    linked = set(re.findall(r"\]\(([^)#]+)\)", (docs / "index.md").read_text("utf-8")))
    assert pages - linked == {"index.md"}
    config = yaml.load((ROOT / "mkdocs.yml").read_text("utf-8"), yaml.BaseLoader)
    assert sorted(re.findall(r"[\w/-]+\.md", str(config["nav"]))) == sorted(pages)


def test_ci_runs_the_test_command_of_the_readme():
    readme = PAGES[0].read_text("utf-8")
    (tests,) = re.findall(r"^python3 -m venv.*pytest.*", readme, re.MULTILINE)
    assert tests in (ROOT / ".ci/run").read_text()


def test_every_public_name_has_a_docstring():
    assert api_page.undocumented() == []
