"""The rules of a route, once, for all but the checker and the two engines."""
