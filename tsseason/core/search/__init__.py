"""The search for the lag and error parameters."""
