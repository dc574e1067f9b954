"""Finding the faults of a recording that `quality` and the readers report."""
