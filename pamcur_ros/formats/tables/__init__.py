"""Text tables as people save them: logs and bare matrices."""
