"""The sheets that boards fill in."""
