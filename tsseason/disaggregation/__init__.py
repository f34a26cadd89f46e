"""From totals to shorter periods and back: Chow-Lin and its relatives, Denton, `aggregate`."""
