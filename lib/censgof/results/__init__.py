"""What a user gets from a test: the verdict in words, its advice and its plots."""
