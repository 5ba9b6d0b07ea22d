"""Drops the samples and the fixes that are not of the field, the same way for every file."""
