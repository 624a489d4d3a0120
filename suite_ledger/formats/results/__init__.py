"""Reported results, a module for each way in which offices publish them."""
