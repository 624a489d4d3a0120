"""All that a decision's risk rests on, and nothing else: numbers in, numbers out."""
