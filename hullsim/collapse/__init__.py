"""Smith's method and shear flow, on arrays and curve tables, independent of the curve models."""
