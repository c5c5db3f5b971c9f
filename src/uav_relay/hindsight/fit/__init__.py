"""A log's channel: its clear gains by least squares, and its shadows as a Markov chain."""
