"""
Where the table is in a sheet.

`search` lists where the periods may be. Each place is one of the `keys`, and `key_parts` adds the
columns of seasons, days or times to it. `table` finds the header and the data rows around a key,
and `checks` makes sure that no number is passed over.
"""
