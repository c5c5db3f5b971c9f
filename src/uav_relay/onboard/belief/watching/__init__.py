"""Signs that a user has moved, come or gone."""
