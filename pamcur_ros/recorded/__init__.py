"""One path for every recorded dive: read, choose, pair by time, screen, place, and search."""
