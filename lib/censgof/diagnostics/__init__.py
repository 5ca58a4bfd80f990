"""What follows a test: how far the fit is off, where, and what to try next."""
