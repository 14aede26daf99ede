"""An attribute that is computed on first use, for objects of which a run has one per node."""

from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    lazy = cached_property
else:

    class lazy(cached_property):
        """A `cached_property` that does not touch `__dict__`.

        Once an object's `__dict__` has been asked for, CPython stores all of its attributes in a
        form that is larger and slower to read.
        """

        def __get__(self, instance: object, owner: type | None = None) -> object:
            if instance is None:
                return self
            value = self.func(instance)
            setattr(instance, self.attrname, value)
            return value
