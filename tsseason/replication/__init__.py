"""The papers' tables, recomputed and set beside the printed ones."""

from tsseason.replication import margaritis, tserkezos

__all__ = ["margaritis", "tserkezos"]
