"""Advice on how many ballots to draw. No decision rests on it, and replay never calls it."""
