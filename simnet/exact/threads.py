"""Some builds of BLAS round differently on several threads, and results must not depend on that."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

_NEVER_THREADED = 64  # nodes; for so few, finding the libraries takes longer than solving


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread(nodes: int) -> AbstractContextManager[Any]:
    if nodes <= _NEVER_THREADED:
        return nullcontext()
    return _controller().limit(limits=1, user_api="blas")
