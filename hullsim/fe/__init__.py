"""The FE model: one bay of the hull girder in nonlinear shell elements.

It verifies Smith's method, so it shares the section's geometry with that method, but neither its
subdivision nor its curves.
"""
