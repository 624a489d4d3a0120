"""Plans for an audit that samples by style, where each contest has its own draws."""
