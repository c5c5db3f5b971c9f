"""Making a radio map with Sionna RT, which is the `trace` extra."""
