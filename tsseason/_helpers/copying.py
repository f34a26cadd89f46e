"""Copies that bypass the saved format."""

import copy
from typing import Any, Self


class PlainCopies:
    """
    Makes `copy` take an object's attributes as they are.

    Left alone it would go through ``__reduce__``, and lose a formula's local functions.
    """

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin
