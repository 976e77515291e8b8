"""Towns, countries and a user's own borders, looked up with no network."""
