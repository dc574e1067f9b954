"""`emgwb run`: notebooks executed into a report that can be kept and verified."""
