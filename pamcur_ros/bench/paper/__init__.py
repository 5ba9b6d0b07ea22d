"""The experiments of the paper: `pamcur bench paper`."""
