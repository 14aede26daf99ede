"""The nodes' reports, as results show them."""

import math
from typing import Any

from simnet.engine.messages import FrozenDict
from simnet.ids import NodeId, id_order
from simnet.observe.plain import label

Reports = dict[NodeId, dict[str, Any]]

MEMBERSHIP_SLACK = 0.01  # the error that agreement allows in an entry


def present(reports: Reports) -> Reports:
    for report in reports.values():
        if "community" in report:
            report["community"] = label(report["community"])
    # These come from `influence`, on its own or under another protocol.
    vectors = all(type(report.get("membership")) is FrozenDict for report in reports.values())
    if vectors and all({"mass", "community"} <= report.keys() for report in reports.values()):
        _as_shares(reports)
    return reports


def _as_shares(reports: Reports) -> None:
    """Turn masses into shares, and leave out what remains of former heads."""
    total = math.fsum(report["mass"] for report in reports.values()) or 1.0
    heads = {node for node, report in reports.items() if report["community"] == node}
    for node, report in reports.items():
        vector = report["membership"]
        # A node that still follows a former head is shown as it is: wrong, not tidied up.
        kept = [h for h in vector if h in heads or vector[h] > MEMBERSHIP_SLACK]
        report["membership"] = {head: vector[head] for head in sorted(kept, key=id_order)}
        reports[node] = {"influence": report.pop("mass") / total, **report}
