"""The rules for each step of an audit: which events may follow a state."""
