"""hullsim against finite elements and tests. Run it from the root of the repository."""
