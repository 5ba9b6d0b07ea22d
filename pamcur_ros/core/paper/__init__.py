"""The methods and the theory of the paper, as printed."""
