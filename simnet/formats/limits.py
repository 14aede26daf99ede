"""Size limits for input. Each is far above real use, but low enough not to exhaust memory."""

from simnet.errors import InputError

MAX_NODES = 20_000_000
MAX_EDGES = 100_000_000
MAX_FILE_BYTES = 4 * 2**30
# Real graph files compress by a factor of 3 to 50. A sparse matrix written in full compresses far
# better, so the limit on the ratio applies only above a size that is harmless to unpack.
MAX_PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 128 * 2**20
MAX_YAML_BYTES = 64 * 2**20
MAX_YAML_ALIASED_VALUES = 1_000_000
MAX_NESTING = 100


def unpacked_limit(packed: int) -> int:
    """The most bytes that a file of this size may unpack to."""
    return min(MAX_FILE_BYTES, max(ALWAYS_UNPACKED_BYTES, packed * MAX_PACKING_RATIO))


def check_size(nodes: int, edges: int = 0, *, line: int | None = None) -> None:
    """Refuse a graph that is too large, before anything of that size is allocated."""
    for count, limit, what in (nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges"):
        if count > limit:
            raise InputError(
                f"{count:,} {what} is more than the limit of {limit:,}",
                "Check the count, or use a part of the graph.",
                line=line,
            )


def check_nesting(depth: int, line: int | None) -> None:
    if depth > MAX_NESTING:
        raise InputError(
            f"the nesting is deeper than the limit of {MAX_NESTING} levels",
            "Look for a bracket or tag that is never closed.",
            line=line,
        )
