"""From all of an audit's files to one election."""
