"""Copies that bypass the saved format."""

import copy
import io
import pickle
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


class Parcel(list[Any]):
    """
    Results on their way back from a worker, which travel as they are.

    The saved format would first work out every figure that has not been asked for.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        class Packer(cloudpickle.Pickler):
            def reducer_override(self, item: Any) -> Any:
                if isinstance(item, PlainCopies):
                    return _blank, (type(item),), vars(item), None, None, _fill
                return super().reducer_override(item)

        packed = io.BytesIO()
        Packer(packed).dump(list(self))
        return pickle.loads, (packed.getvalue(),)


def _blank(kind: type) -> Any:
    return object.__new__(kind)


def _fill(item: Any, attributes: dict[str, Any]) -> None:
    vars(item).update(attributes)
