"""Files in and out: bags, logs, grids, the journal and mission plans."""
