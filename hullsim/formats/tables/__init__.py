"""CSV and xlsx tables of plates, stiffeners, elements and gaugings."""
