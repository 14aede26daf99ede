"""Tunes Python's garbage collector, which is slow when many objects live and few die."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def rare_collections() -> Iterator[None]:
    """Make the cyclic collector run rarely, so that it does not keep scanning messages in flight.

    It still runs each time the number of live objects has grown by a million, so cyclic garbage
    stays bounded.
    """
    before = gc.get_threshold()
    if 0 < before[0] < 1_000_000:
        gc.set_threshold(1_000_000, 2, 2)
    try:
        yield
    finally:
        gc.set_threshold(*before)
