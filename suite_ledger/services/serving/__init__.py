"""What a server needs: many boards at once, their invitations, and copies for the public."""
