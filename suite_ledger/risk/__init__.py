"""Stratum tests, their combination and planning: numbers in, numbers out."""
