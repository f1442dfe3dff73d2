"""The validated section, and changes to its scantlings, such as corrosion."""
