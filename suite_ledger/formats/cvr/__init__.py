"""Cast vote records, a module per vendor."""
