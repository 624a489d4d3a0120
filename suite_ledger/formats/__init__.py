"""The files that election offices have: one table reader, then a module per format."""
