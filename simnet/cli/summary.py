"""Prints a short, readable summary of a result."""

from __future__ import annotations

from collections.abc import Iterable
from heapq import nsmallest
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from simnet.cli.terminal import number, say, table

if TYPE_CHECKING:
    from simnet.plain import Row
    from simnet.results.result import Outcome, Result

_MOST_ROWS = 10
# The summary gives these in its sentences, so its table leaves them out.
_NOT_IN_TABLE = ("nodes", "edges", "communities")
# A sweep over churn needs these names, so the table has them whenever the network changed.
_UNDER_CHANGE = ("agreement_share", "recovery_time_mean")


def show_communities(found: Outcome) -> None:
    groups = sorted(found.groups(), key=lambda group: -len(group["members"]))
    if not any("community" in row for row in found.nodes):
        return
    say()
    say(_count(len(groups), "community", "communities"))
    if groups:
        rows = [(g["head"], len(g["members"]), _some(g["leaders"])) for g in groups[:_MOST_ROWS]]
        table(("head", "size", "leaders"), rows)
    if len(groups) > _MOST_ROWS:
        say(f"  and {len(groups) - _MOST_ROWS:,} more")
    if strays := sum(row.get("community") is None for row in found.nodes):
        say(f"  {_count(strays, 'node')} with no community")

    leads = ((_lead(row.get("membership")), row) for row in found.nodes)
    if divided := nsmallest(5, (pair for pair in leads if pair[0] is not None), key=itemgetter(0)):
        say()
        say("Most divided nodes")
        table(("node", "membership"), [(row["id"], _shares(row)) for _, row in divided])


def show_run(result: Result) -> None:
    say(f"Read: {result.read_as}")
    say(f"Ran {result.protocol} for {number(result.time)} s, with seed {result.seed}")
    nodes, edges = (_count(result.network[f"{what}s"], what) for what in ("node", "edge"))
    say(f"Live at the end: {nodes}, {edges}")
    show_communities(result)
    metrics, messages = result.metrics, result.messages
    say()
    if result.converged is None:
        say("Converged: no verdict" + ("" if result.warnings else "; the protocol has no `check`"))
    elif result.converged and result.converged_at is not None:
        coarse = metrics["time_resolution"]
        looks = f" (checked at least every {number(coarse)} s)" if coarse else ""
        say(f"Converged: yes, at {number(result.converged_at)} s{looks}")
    else:
        say(f"Converged: {'yes' if result.converged else 'no'}")
    reasons = ", ".join(f"{reason} {count:,}" for reason, count in messages.dropped_by.items())
    say(
        f"Messages: {messages.sent:,} sent ({metrics['sent_per_node']:,.1f} per node, "
        f"{messages.bytes:,} bytes), {messages.delivered:,} delivered, {messages.dropped:,} dropped"
        + (f" ({reasons})" if reasons else "")
        + (f"; {messages.beacons:,} beacons" if messages.beacons else "")
    )
    if metrics.get("disturbances"):
        _show_repairs(metrics)
    for line in result.summary.lines:
        say(line)
    _show_measures(result)


def _show_repairs(metrics: dict[str, Any]) -> None:
    line = f"Disturbances: {metrics['disturbances']:,}"
    if metrics["agreement_share"] is not None:
        line += f"; {metrics['repairs']:,} repaired"
        if metrics["repairs"]:
            time, cost = metrics["repair_time_median"], metrics["repair_messages_median"]
            line += f" (median {number(time)} s, {number(cost)} messages)"
        line += f", {metrics['repairs_cut_short']:,} cut short"
        line += f"; correct for {metrics['agreement_share']:.0%} of the time"
    say(line)


def _show_measures(result: Result) -> None:
    metrics = result.metrics
    told = ("sent_per_node", "disturbances", "agreement_share", "time_resolution", *_NOT_IN_TABLE)
    names = [
        n
        for n in metrics
        if n not in (*told, *result.summary.hidden)
        and not n.startswith(("repair", "recovery_time"))
        and not n.endswith("_avg")
        and not _does_not_apply(n, metrics)
    ]
    if metrics.get("disturbances"):
        names += [n for n in _UNDER_CHANGE if metrics.get(n) is not None]
    rows = [
        (n, number(metrics[n]), number(metrics[f"{n}_avg"]) if f"{n}_avg" in metrics else "")
        for n in names
    ]
    if rows:
        say()
        table(("metric", "at the end", "average over time (_avg)"), rows)


def _does_not_apply(name: str, metrics: dict[str, Any]) -> bool:
    """Whether a row would be empty only because the run is not of the kind that it describes.

    Other empty rows are shown. For example, an empty `estimate` means that there is no answer.
    """
    if metrics[name] is not None or metrics.get(f"{name}_avg") is not None:
        return False
    if name in ("estimate", "truth"):
        return "truth_0" in metrics  # the answer has several numbers, and each has its own row
    return name == "field_error" or name.endswith(("_death_time", "_death_round"))


def _lead(membership: Any) -> float | None:
    """How far the largest share is ahead of the second, or None if the second is below 10%."""
    shares = list(membership.values()) if isinstance(membership, dict) else []
    if len(shares) < 2 or {*map(type, shares)} != {float}:
        return None
    shares.sort()
    return shares[-1] - shares[-2] if shares[-2] >= 0.1 else None


def _shares(row: Row) -> str:
    largest = sorted(row["membership"].items(), key=lambda item: -item[1])[:3]
    return ", ".join(f"{share:.0%} to {head}" for head, share in largest if share >= 0.05)


def _some(names: Iterable[object]) -> str:
    texts = list(map(str, names))
    return ", ".join(texts[:6]) + (f" and {len(texts) - 6} more" if len(texts) > 6 else "")


def _count(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
