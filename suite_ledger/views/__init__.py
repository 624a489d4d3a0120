"""The state as people and scripts see it. Nothing here decides anything."""
