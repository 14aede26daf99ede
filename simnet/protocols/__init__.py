"""The built-in protocols, in one folder per family.

A family's `__init__.py` lists its `PROTOCOLS` and its `JUDGES`. It gives their names as text,
because what runs on a node must not import a judge, which can see the whole network.
"""

from importlib import import_module

DEFAULT = "influence"
BUILT_IN: dict[str, str] = {}  # a scenario's name for a protocol -> "module:Class"
JUDGES: list[str] = []  # "module:Class". Each run asks each of them whether it applies


def register(family: str) -> None:
    """Add the family in the package of this name."""
    package = import_module(family)
    BUILT_IN.update({name: f"{family}.{place}" for name, place in package.PROTOCOLS.items()})
    JUDGES.extend(f"{family}.{place}" for place in getattr(package, "JUDGES", ()))


register("simnet.protocols.influence")
register("simnet.protocols.label_propagation")
register("simnet.protocols.flood")
register("simnet.protocols.aggregation")
register("simnet.protocols.routing")
register("simnet.protocols.overlay")
