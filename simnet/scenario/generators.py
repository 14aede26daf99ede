"""Calls a networkx generator by name, with the scenario's seed. Refuses graphs that are too big."""

import inspect
import math
from collections.abc import Callable, Iterable
from typing import Any

from simnet.engine.guards import watchdog
from simnet.engine.scheduler import TimeStandsStillError
from simnet.engine.site import Box
from simnet.errors import InputError, suggest
from simnet.formats.limits import MAX_EDGES, MAX_NODES
from simnet.ids import id_order
from simnet.randomness import derive

Args = dict[str, Any]


def _size(value: Any) -> float:
    return len(value) if isinstance(value, list) else float(value)


def _pairs(n: Any, p: float = 1.0) -> tuple[float, float]:
    return _size(n), _size(n) ** 2 / 2 * min(p, 1.0)


def _ball(a: Args) -> tuple[float, float]:
    half = a.get("dim", 2) / 2
    return _pairs(a["n"], math.pi**half / math.gamma(half + 1) * a["radius"] ** (2 * half))


def _groups(sizes: float, groups: float, p_in: float, p_out: float) -> tuple[float, float]:
    return sizes * groups, _pairs(sizes, p_in)[1] * groups + _pairs(sizes * groups, p_out)[1]


# Estimates of the numbers of nodes and edges, for the generators whose graphs can be much larger
# than any of their arguments.
_SIZES: dict[str, Callable[[Args], tuple[float, float]]] = {
    "complete turan waxman geographical_threshold": lambda a: _pairs(a["n"]),
    "barbell": lambda a: _pairs(a["m1"] * 1.5),
    "lollipop": lambda a: _pairs(a["m"]),
    "complete_bipartite": lambda a: (0, _size(a["n1"]) * _size(a["n2"])),
    "gnp_random erdos_renyi binomial fast_gnp_random": lambda a: _pairs(a["n"], a["p"]),
    "random_geometric soft_random_geometric thresholded_random_geometric": _ball,
    "barabasi_albert extended_barabasi_albert powerlaw_cluster": lambda a: (0, a["n"] * a["m"]),
    "watts_strogatz connected_watts_strogatz newman_watts_strogatz": lambda a: (0, a["n"] * a["k"]),
    "random_regular": lambda a: (0, a["n"] * a["d"] / 2),
    "grid_2d triangular_lattice hexagonal_lattice": lambda a: (_size(a["m"]) * _size(a["n"]), 0),
    "grid": lambda a: (math.prod(map(_size, a["dim"])), 0),
    "hypercube binomial_tree mycielski": lambda a: (2.0 ** a["n"], 0),
    "dorogovtsev_goltsev_mendes": lambda a: (3.0 ** a["n"], 0),
    "balanced_tree": lambda a: (float(a["r"]) ** a["h"], 0),
    "navigable_small_world": lambda a: (float(a["n"]) ** a.get("dim", 2), 0),
    "margulis_gabber_galil": lambda a: (a["n"] ** 2, 0),
    "paley": lambda a: _pairs(a["p"]),
    "sudoku": lambda a: (a["n"] ** 4, a["n"] ** 6),
    "kneser": lambda a: _pairs(math.comb(min(a["n"], 1000), a["k"])),
    "caveman connected_caveman relaxed_caveman": lambda a: _groups(a["k"], a["l"], 1, 0),
    "ring_of_cliques": lambda a: _groups(a["clique_size"], a["num_cliques"], 1, 0),
    "windmill": lambda a: _groups(a["k"], a["n"], 1, 0),
    "planted_partition": lambda a: _groups(a["k"], a["l"], a["p_in"], a["p_out"]),
    "random_partition": lambda a: _pairs(sum(a["sizes"]), a["p_out"]),
    "stochastic_block_model": lambda a: _pairs(sum(a["sizes"]), min(map(min, a["p"]))),
}


_IN_UNIT_CUBE = (
    *("random_geometric", "soft_random_geometric"),
    *("thresholded_random_geometric", "geographical_threshold"),
)


def generate(name: str, args: Args, seed: int, time_limit: float | None = None) -> Any:
    import networkx as nx

    known = {
        key.removesuffix("_graph"): function
        for key, function in vars(nx.generators).items()
        if callable(function) and not key.startswith("_")
    }
    known["complete_bipartite"] = nx.complete_bipartite_graph
    name = name.removesuffix("_graph")
    if name not in known:
        cause = f"networkx has no generator {name!r}"
        raise InputError(cause, suggest(name, known), key="topology.generator")
    parameters = inspect.signature(known[name]).parameters
    usable = [key for key in parameters if key not in ("create_using", "backend", "backend_kwargs")]
    for key in args:
        if key not in usable:
            cause = f"{name} has no argument {key!r}"
            raise InputError(cause, suggest(key, usable), key=f"topology.args.{key}")
    fix = f"Its arguments are: {', '.join(usable) or 'none'}."
    try:
        nodes, edges = _size_of(name, args)
        needs_seed = "seed" in parameters and args.get("seed") is None
        # Some generators, especially LFR, search forever if the arguments are unlucky. Others are
        # slow because they try every pair of nodes.
        usual = 10 + nodes / 500 if name == "LFR_benchmark" else 20 + (nodes / 500) ** 2
        time_limit = time_limit or usual + edges / 10_000
        with watchdog(lambda: True, time_limit):
            graph = _call(known[name], args, derive(seed, "topology") if needs_seed else None)
    except InputError:
        raise
    except TimeStandsStillError:
        cause = f"{name} did not finish in {time_limit:.3g} CPU seconds, and may never finish"
        fix = "Try another seed or other arguments, or raise topology.time_limit."
        raise InputError(cause, fix, key="topology.generator") from None
    except Exception as error:  # a generator may raise any exception if its arguments are bad
        cause = f"{name} cannot use these arguments ({error})"
        raise InputError(cause, fix, key=f"topology.{'args' if args else 'generator'}") from None
    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"{name} does not return a graph", "Choose another generator.", key="topology.generator"
        )
    return graph


def area_of(name: str, args: Args) -> Box | None:
    """Where a geometric generator places its nodes."""
    name = name.removesuffix("_graph")
    if name == "waxman":
        x0, y0, x1, y1 = args.get("domain", (0.0, 0.0, 1.0, 1.0))
        return (x0, x1), (y0, y1)
    at_random = name in _IN_UNIT_CUBE and args.get("pos") is None
    usable = args.get("dim", 2) in (2, 3) and args.get("pos_name", "pos") == "pos"
    return ((0.0, 1.0),) * args.get("dim", 2) if at_random and usable else None


def in_natural_order(nodes: Iterable[Any]) -> list[Any]:
    """Sorts by value where possible, so that a grid's node (0, 2) comes before (0, 10)."""
    try:
        return sorted(nodes)
    except TypeError:
        return sorted(nodes, key=lambda node: id_order(node if type(node) is int else str(node)))


def _call(generator: Callable[..., Any], args: Args, seed: int | None) -> Any:
    if seed is None:
        return generator(**args)
    try:
        return generator(**{**args, "seed": seed})
    except ValueError as error:
        if "seed" not in str(error).lower():
            raise
        # Numpy's older generator accepts only 32-bit seeds.
        return generator(**{**args, "seed": seed % 2**32})


def _size_of(name: str, args: Args) -> tuple[float, float]:
    """Estimates the numbers of nodes and edges, and refuses a graph that would be too large."""
    estimate = next((size for names, size in _SIZES.items() if name in names.split()), None)
    try:
        nodes, edges = estimate(args) if estimate else (0, 0)
    except OverflowError:
        nodes = edges = math.inf
    except (KeyError, TypeError, ValueError):
        nodes = edges = 0  # the generator itself will say what is wrong
    counts = [v for k, v in args.items() if isinstance(v, int) and k not in ("seed", "m")]
    counts += [len(value) for value in args.values() if isinstance(value, list)]
    nodes, edges = max([nodes, *counts]), max(edges, _count(args.get("m")))
    if nodes > MAX_NODES or edges > MAX_EDGES:
        cause = f"this graph would exceed the limit of {MAX_NODES:,} nodes or {MAX_EDGES:,} edges"
        raise InputError(cause, "Make it smaller.", key="topology.args")
    return nodes, edges


def _count(value: Any) -> int:
    return value if isinstance(value, int) else 0
