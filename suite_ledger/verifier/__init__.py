"""A second verifier, in JavaScript. It is written from the docs, and shares no code."""
