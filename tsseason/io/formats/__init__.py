"""
From bytes to sheets of cells.

`unpacking` tells the format and lists the sources. Text goes through `decoding` and `delimited`, or
`large_text` if it is long and regular. Workbooks go through `screening` and `workbook`.
`stata_parquet` lays typed tables out as sheets.
"""
