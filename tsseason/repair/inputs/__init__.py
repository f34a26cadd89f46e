"""What the user gives `correct` and `diagnose`, read into rows of one series."""
