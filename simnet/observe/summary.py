"""Gathers the current state of a run into a result."""

from simnet.errors import ProtocolError
from simnet.ids import id_order
from simnet.observe import channel, energy, radio
from simnet.observe.observer import Observer
from simnet.plain import plain
from simnet.results.result import Messages, Result, with_id_keys


def gather(observer: Observer) -> Result:
    network, judge = observer.network, observer.judge
    transport, batteries = network.transport, observer.batteries
    found = observer.findings()
    reports = judge.reports()
    ids = sorted(reports, key=id_order)
    nodes = [with_id_keys({"id": n, **plain(reports[n])} | {"id": n}) for n in ids]
    tables = {name: t.rows + found.last_rows[name] for name, t in observer.tables.items()}
    tables |= radio.tables(network)
    if batteries:
        tables["energy"] = energy.ledger(batteries)
        for row in nodes:
            if row["id"] in batteries.all:
                row["energy"] = batteries.left(row["id"])
                row["energy_spent"] = sum(batteries.spent(row["id"]).values())
    edges = network.edges()
    result = Result(
        time=network.scheduler.now,
        converged=found.converged,
        converged_at=found.converged_at,
        network={"nodes": len(nodes), "edges": len(edges), "directed": network.directed},
        messages=Messages(
            sent=transport.sent,
            delivered=transport.delivered,
            dropped=transport.dropped.total(),
            bytes=transport.bytes,
            beacons=transport.beacons,
            addressed=transport.sent + transport.fan_out,
            duplicated=transport.duplicated,
            in_flight=transport.in_flight(),
            control=transport.control,
            data=transport.sent - transport.control,
            dropped_by=dict(sorted(transport.dropped.items())),
        ),
        metrics=found.metrics,
        nodes=nodes,
        warnings=channel.warnings(network) + judge.warnings() + observer.warnings(),
        edges=edges,
        positions={n: network.positions[n] for n in network.hosts if n in network.positions},
        attrs={n: dict(network.attrs[n]) for n in network.hosts if n in network.attrs},
        tables=tables,
        thinned={name: t.stride for name, t in observer.tables.items() if t.stride > 1},
    )
    _check_balance(result.messages)
    result.sink = network.sink
    for node, battery in batteries.all.items() if batteries else ():
        if battery.died_at is not None and node in network.positions and node not in network.hosts:
            result.dead[node] = network.positions[node]
    result.summary = judge.summary(result)
    return result


def _check_balance(counts: Messages) -> None:
    """Check the message counts. A stage that silently keeps or copies packets falsifies them."""
    made, found = counts.addressed + counts.duplicated, counts.delivered + counts.dropped
    found += counts.in_flight
    if made != found:
        raise ProtocolError(
            f"{made:,} messages were addressed, but {found:,} are accounted for. "
            "A stage's `send` must call `onward` once or return a reason, and `waiting` must count "
            "what it holds"
        )
