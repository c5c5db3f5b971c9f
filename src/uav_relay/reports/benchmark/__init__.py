"""A benchmark's tables, figures and files."""
