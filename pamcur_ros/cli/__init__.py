"""The `pamcur` command."""
