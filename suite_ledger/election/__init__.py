"""Contests, ballots, manifests and assertions, as frozen values."""
