"""What each user does: the official, a board, a county, an auditor and an observer."""
