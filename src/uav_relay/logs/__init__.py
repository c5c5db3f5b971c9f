"""Flight logs as CSV."""
