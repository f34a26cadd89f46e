"""
Reading and writing users' files.

A file passes through three stages:

1. `formats` turns its bytes into sheets of cells.
2. `cells` reads each cell as people spell numbers and periods.
3. `layout` finds the table among the cells, and makes it a frame.

`reader` is the entry point, and `options` checks what it is given. `book` takes each sheet through
the stages. If that fails, `advice` tries the remedies of the error, and the `rectangles` that might
be read alone. `writer` writes tables that read back as they were.
"""

from tsseason.io.reader import read_data

__all__ = ["read_data"]
