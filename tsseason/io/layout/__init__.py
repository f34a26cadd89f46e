"""
From a sheet of cells to a frame, in these steps:

1. `tables` finds the periods, and the header and the data rows around them.
2. `series` finds the series in that table, and chooses among them.
3. `placing` gives each cell its period, or one of the `spans`.
4. `frames` reads the values, and `omissions` warns of what was left out.
"""
