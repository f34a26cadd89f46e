"""The papers' tables and figures, recomputed and set beside the printed ones."""

from tsseason.replication import erzurum, margaritis, tserkezos

__all__ = ["erzurum", "margaritis", "tserkezos"]
