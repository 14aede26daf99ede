"""A sweep's cells and seeds, and the flags that make `simnet run` repeat one of its runs."""

import json
import math
import os
import re
import shlex
from dataclasses import dataclass
from itertools import count, product
from typing import Any

from simnet.errors import InputError
from simnet.formats.yaml_file import parse_yaml_value
from simnet.randomness import derive
from simnet.scenario.loader import Scenario, load, map_files
from simnet.scenario.study import Sweep
from simnet.study.inputs import Inputs
from simnet.study.sweep.design import baseline_places, dimensions

MOST_RUNS = 1_000_000
PROTOCOL_KEYS = ("protocol", "protocol.name")


@dataclass
class Cell:
    labels: dict[str, Any]  # as in the tables
    changes: dict[str, Any]  # in the order in which they are applied
    scenario: Scenario
    baseline: int | None = None  # the index of its baseline cell, which may be this cell

    def options(self, seed: int) -> str:
        words = ["--seed", str(seed)]
        for key, value in self.changes.items():
            words += ["--set", f"{key}={yaml_line(value)}"]
        return shlex.join(words)


def seeds(seed: int, repeats: int) -> list[int]:
    """One seed per repeat. With seed + repeat, sweeps with seeds 1 and 2 would share most runs."""
    found: dict[int, None] = {}
    draws = (derive(seed, "repeat", number) % 2**31 for number in count())
    while len(found) < repeats:
        found[next(draws)] = None
    return list(found)


def cells(inputs: Inputs, block: Sweep) -> list[Cell]:
    """Builds and checks every combination of values. The last key changes fastest."""
    base, vary, groups = inputs.scenario, block.vary, dimensions(block)
    sizes = [len(vary[group[0]]) for group in groups]
    with base.located():
        for key in vary:
            _check_key(key, inputs)
        for group in groups:
            _check_steps(group, vary)
        if (total := math.prod(sizes) * block.repeats) > MOST_RUNS:
            cause = f"{total:,} runs exceed the limit of {MOST_RUNS:,}"
            raise InputError(cause, "Split the sweep.", key="sweep")
    # Apply a block before the keys inside it. Otherwise, choosing a protocol could undo a change to
    # one of its parameters.
    order = sorted(vary, key=lambda key: (key.count("."), key not in PROTOCOL_KEYS))
    names = {key: _labels(key, values) for key, values in vary.items()}
    places = {steps: place for place, steps in enumerate(product(*map(range, sizes)))}
    found, baseline = [], baseline_places(block)
    for steps in places:
        chosen = {key: step for group, step in zip(groups, steps, strict=True) for key in group}
        labels = {key: names[key][chosen[key]] for key in vary}
        changes = {key: vary[key][chosen[key]] for key in order}
        other = places[tuple(baseline.get(n, step) for n, step in enumerate(steps))]
        scenario = _checked(inputs, changes, labels)
        found.append(Cell(labels, changes, scenario, other if baseline else None))
    return found


def yaml_line(value: Any) -> str:
    """One line of YAML that reads back as `value`."""
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{yaml_line(key)}: {yaml_line(item)}" for key, item in value.items())
            + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(yaml_line, value)) + "]"
    word = isinstance(value, str) and re.fullmatch(r"[A-Za-z_/][\w./-]*", value)
    if word and parse_yaml_value(value) == value:
        return str(value)
    return json.dumps(value, ensure_ascii=False)


def _check_key(key: str, inputs: Inputs) -> None:
    block, place = key.partition(".")[0], f"sweep.vary.{key}"
    if block == "seed":
        raise InputError(
            "the seed cannot be varied, because each repeat has its own seed",
            "Use sweep.repeats.",
            key=place,
        )
    if block in ("extends", "sweep", "stress", "expect", "format", "simnet"):
        raise InputError(f"`{block}` cannot be varied", "Vary keys that change a run.", key=place)
    if block == "topology" and inputs.graph is not None:
        raise InputError(
            "the graph from Python replaces this key", "Give only one of the two.", key=place
        )
    if key in PROTOCOL_KEYS and inputs.protocol:
        raise InputError(
            "the class from Python replaces this key", "Give only one of the two.", key=place
        )


def _check_steps(group: tuple[str, ...], vary: dict[str, list[Any]]) -> None:
    """Keys that change together may repeat a value, as long as their combinations all differ."""
    steps = list(zip(*(vary[key] for key in group), strict=True))
    for index, step in enumerate(steps):
        if step in steps[:index]:
            cause = f"{' with '.join(map(yaml_line, step))} is listed twice"
            raise InputError(cause, "Remove one of the two.", key=f"sweep.vary.{group[0]}")


def _labels(key: str, values: list[Any]) -> list[Any]:
    """Removes the common folders from paths, so that no table depends on where the files are."""
    paths: list[str] = []

    def note(path: str) -> str:
        paths.append(os.path.dirname(path))
        return path

    for value in values:
        map_files(key, value, note)
    shared = os.path.commonpath(paths) if paths else ""
    labels = [
        map_files(key, value, lambda path: os.path.relpath(path, shared).replace(os.sep, "/"))
        for value in values
    ]
    return [json.dumps(v, ensure_ascii=False) if isinstance(v, dict | list) else v for v in labels]


def _checked(inputs: Inputs, changes: dict[str, Any], labels: dict[str, Any]) -> Scenario:
    base = inputs.scenario
    try:
        first = seeds(base.settings.seed, 1)[0]
        scenario = load(base, {**changes, "expect": None}, seed=first)
        for key, value in changes.items():
            if not _holds(scenario.data, key.split("."), value):
                raise InputError(
                    "another varied key undoes this one", "Vary only one of the two.", key=key
                )
        inputs.check(scenario)
        return scenario
    except InputError as error:
        if changes:
            where = ", ".join(f"{key}={label}" for key, label in labels.items())
            error.cause = f"with {where}: {error.cause}"
        if error.file in (None, "--set") and (culprit := _culprit(error.key or "", changes)):
            error.file, error.line = base.origins.get(f"sweep.vary.{culprit}", (base.file, None))
        raise


def _culprit(key: str, changes: dict[str, Any]) -> str | None:
    related = (k for k in changes if f"{key}.".startswith(f"{k}.") or k.startswith(f"{key}."))
    return next(related, None)


def _holds(data: Any, path: list[str], value: Any) -> bool:
    for step in path:
        items = dict(enumerate(data)) if isinstance(data, list) else data
        known = {str(key): item for key, item in items.items()} if isinstance(items, dict) else {}
        if step not in known:
            return value is None  # null removes a key
        data = known[step]
    return isinstance(data, dict) or bool(data == value)
