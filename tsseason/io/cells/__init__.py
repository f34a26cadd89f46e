"""
Cells, and how people spell numbers and periods in them. Nothing here knows a table's layout.

A `sheet` holds the cells, and `ranges` cuts rectangles from it. One cell is read by `words`,
`numbers` (in bulk, `numerals`) or `spelling`. What a whole column of them means is settled by
`values` for numbers. For time, `columns` and `times` spell a column, and then `periods`, `dates`
and `clocks` number its periods.
"""
