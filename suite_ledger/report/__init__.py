"""Pages for people: the public report and the papers for audit boards."""
