"""Committing to the inputs before the seed, and opening one record at a time after it."""
