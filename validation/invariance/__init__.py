"""Two things that a ship's strength must not do: depend on how it is modelled, or jump."""
