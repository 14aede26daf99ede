"""Python's cyclic garbage collector, which is costly where many objects live and few die."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def rare_collections() -> Iterator[None]:
    """Hold off the cyclic collector, which would scan messages in flight again and again.

    It still runs once a million more objects are alive, so cyclic garbage stays bounded.
    """
    before = gc.get_threshold()
    if 0 < before[0] < 1_000_000:
        gc.set_threshold(1_000_000, 2, 2)
    try:
        yield
    finally:
        gc.set_threshold(*before)
