"""The method. NumPy and SciPy only; imports nothing else of this package."""
