"""The input types: the tables of a section file, materials, profiles and members."""
