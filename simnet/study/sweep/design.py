"""Adapts the `sweep` block to the overrides, and checks that its parts are consistent."""

from collections.abc import Mapping
from typing import Any

from simnet.errors import InputError, suggest
from simnet.scenario.loader import Scenario, load
from simnet.scenario.study import Sweep


def fitted(scenario: Scenario, fixed: Mapping[str, Any]) -> tuple[Scenario, list[str]]:
    """A key that is both overridden and varied takes only the override, so that it is not lost.

    Also returns notes on any `together` or `baseline` that was written for another grid.
    """
    block = scenario.settings.sweep or Sweep()
    pinned = [key for key in block.vary if key in fixed]
    if pinned:
        changes: dict[str, Any] = {f"sweep.vary.{key}": [fixed[key]] for key in pinned}
        if any(key in pinned for group in block.together for key in group):
            groups = ([key for key in group if key not in pinned] for group in block.together)
            changes["sweep.together"] = [group for group in groups if len(group) > 1]
        scenario = load(scenario, changes)
    notes = []
    for name, check in ("together", _check_together), ("baseline", baseline_places):
        try:
            with scenario.located():
                check(scenario.settings.sweep or Sweep())
        except InputError as error:
            # Keys with different numbers of values may still be meant to change together, so they
            # are refused and not crossed.
            if not _is_inherited(scenario, name) or _is_all_varied(scenario, name):
                raise
            notes.append(f"sweep.{name} does not fit this grid, so it is ignored: {error.cause}.")
            scenario = load(scenario, {f"sweep.{name}": None})
    return scenario, notes


def dimensions(block: Sweep) -> list[tuple[str, ...]]:
    """The groups of keys that are crossed with each other, in the order of `vary`."""
    groups = {key: tuple(k for k in block.vary if k in g) for g in block.together for key in g}
    return list(dict.fromkeys(groups.get(key, (key,)) for key in block.vary))


def baseline_places(block: Sweep) -> dict[int, int]:
    """For each dimension that `baseline` names, the index of the baseline among its values."""
    for key in block.baseline:
        if key not in block.vary:
            raise _not_varied(key, block, f"sweep.baseline.{key}")
    places = {}
    for number, group in enumerate(dimensions(block)):
        if named := [key for key in group if key in block.baseline]:
            wanted = [block.baseline[key] for key in named]
            steps = zip(*(block.vary[key] for key in named), strict=True)
            found = [place for place, step in enumerate(steps) if list(step) == wanted]
            words = " with ".join(f"{key} = {block.baseline[key]}" for key in named)
            where = f"sweep.baseline.{named[0]}"
            if not found:
                fix = suggest(wanted[0], block.vary[named[0]]) if len(named) == 1 else ""
                raise InputError(
                    f"no cell has {words}",
                    fix or "Give values that are at the same position in their lists.",
                    key=where,
                )
            if len(found) > 1:
                fix = "Also give values for the keys that change together with it."
                raise InputError(f"more than one combination of values has {words}", fix, key=where)
            places[number] = found[0]
    if places and all(len(block.vary[dimensions(block)[number][0]]) == 1 for number in places):
        fix = "Give the baseline's key a second value in sweep.vary."
        raise InputError("no cell differs from the baseline", fix, key="sweep.baseline")
    return places


def _check_together(block: Sweep) -> None:
    seen = set()
    for index, group in enumerate(block.together):
        where = f"sweep.together.{index}"
        for key in group:
            if key not in block.vary:
                raise _not_varied(key, block, where)
            if key in seen:
                raise InputError(f"{key} is listed twice", "List it once, in one group.", key=where)
            seen.add(key)
        if len({len(block.vary[key]) for key in group}) > 1:
            counts = ", ".join(f"{key} has {len(block.vary[key])}" for key in group)
            cause = f"keys that change together need the same number of values, but {counts}"
            raise InputError(cause, "Add or remove values.", key=where)


def _not_varied(key: str, block: Sweep, where: str) -> InputError:
    return InputError(f"the sweep does not vary {key!r}", suggest(key, block.vary), key=where)


def _is_all_varied(scenario: Scenario, name: str) -> bool:
    block = scenario.settings.sweep or Sweep()
    return name == "together" and all(key in block.vary for g in block.together for key in g)


def _is_inherited(scenario: Scenario, name: str) -> bool:
    """Whether this part comes from a file whose grid may since have been changed."""

    def files(prefix: str) -> set[str]:
        origins = scenario.origins.items()
        return {file for key, (file, _) in origins if file and key.startswith(prefix)}

    own = files(f"sweep.{name}")
    if not own:  # it comes from a dict, or the block was set as a whole and lost its origins
        written = (scenario.as_read or {}).get("sweep") or {}
        block = scenario.data["sweep"]
        return written.get(name) == block.get(name) and written.get("vary") != block.get("vary")
    if "--set" in own:
        return False
    return own != {scenario.file} or files("sweep.vary") != own
