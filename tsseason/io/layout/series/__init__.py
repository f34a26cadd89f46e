"""
Which series a table holds.

`roles` says what each column is. `contents` and `row_labels` find the series and their `labels`;
`undated` does so for a rectangle that has no periods. `selection` chooses and names them.
"""
