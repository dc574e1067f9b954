"""Studies. Each is a plain function that returns tidy tables."""
