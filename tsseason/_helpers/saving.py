"""What the saved formats of all results share: the file, and the check of its version."""

import os
import pickle
from typing import IO, Any, Self

from statsmodels.iolib.smpickle import load_pickle

from tsseason._helpers.atomic import replacing
from tsseason._helpers.copying import PlainCopies
from tsseason.exceptions import DataError, warn

Content = dict[str, Any]


def save(
    results: Any, fname: str | os.PathLike[str] | IO[bytes], remove_data: bool = False
) -> None:
    """Pickle some results to a binary file or, whole or not at all, to a path."""
    if remove_data:
        warn("The data are saved despite remove_data=True, since they are the results.")
    content = pickle.dumps(results, protocol=5)
    if isinstance(fname, str | os.PathLike):
        with replacing(fname) as scratch:
            scratch.write_bytes(content)
    else:
        fname.write(content)


class SavedWithData(PlainCopies):
    """Results with statsmodels' ``save`` and ``load``. How they pickle is their format."""

    def save(self, fname: str | os.PathLike[str] | IO[bytes], remove_data: bool = False) -> None:
        """
        Save the results with their data, in a versioned format that later releases can open.

        Parameters
        ----------
        fname : path or binary file
            A path is written whole or not at all.
        remove_data : bool
            Accepted as in statsmodels, but the data are always saved: they are the results.
        """
        save(self, fname, remove_data)

    @classmethod
    def load(cls, fname: str | os.PathLike[str] | IO[bytes]) -> Self:
        """
        Open saved results of any kind. A pickle can run code, so open only those you trust.

        Parameters
        ----------
        fname : path or binary file
            What `save` or ``pickle`` wrote.
        """
        return load_pickle(fname)


def check_version(payload: Content, newest: int) -> None:
    """Refuse a file that a later release wrote."""
    if payload["version"] > newest:
        raise DataError(
            f"This file has format version {payload['version']}, but this tsseason reads up to "
            f"version {newest}. Upgrade tsseason to open it."
        )
