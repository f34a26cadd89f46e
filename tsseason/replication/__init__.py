"""The papers' tables, printed beside computed."""
