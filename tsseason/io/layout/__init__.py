"""
From a sheet of cells to a frame, in these steps:

1. `search` lists where the periods may be. Each place is one of the `keys`, and `key_parts` adds
   the columns of seasons, days or times to it.
2. `table` finds the header and the data rows around a key.
3. `roles` says what each column holds. `contents` and `row_labels` find the series and their
   `labels`. For a rectangle that has no periods, `undated` takes the place of these three steps.
4. `checks` makes sure that no number is passed over, and `selection` chooses and names the series.
5. `placing` gives each cell its period, or one of the `spans`.
6. `frames` reads the values, and `omissions` warns of what was left out.
"""
