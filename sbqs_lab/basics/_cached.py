"""A cached property for which no thread waits on another."""

import functools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    # The type checker treats only the original as a property.
    from functools import cached_property as cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        """Python's, without the lock that in Python 3.11 all instances of a class share.

        With that lock, one visitor's long or paused work would hold up every other visitor's, beyond the reach of
        Cancel. Two threads may both compute one instance's value, and then both get the value that was ready first.
        """

        def __get__(self, instance: object, owner: type | None = None) -> object:
            if instance is None:
                return self
            if self.attrname not in (known := vars(instance)):
                known.setdefault(self.attrname, self.func(instance))
            return known[self.attrname]
