"""Every date rule: from an index to periods, seasons, years and labels."""
