"""Calendars: from an index to periods, spans and seasons. Text is parsed in `io`, not here."""
