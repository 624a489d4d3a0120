"""A second verifier, in JavaScript, written from the docs alone. It shares no code with the rest."""
