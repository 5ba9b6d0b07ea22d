"""Picks one reading and one track from a decoded file, and never guesses between several."""
