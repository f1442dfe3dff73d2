"""A seeded fleet of invented hulls, whose FE solutions validate Smith's method."""
