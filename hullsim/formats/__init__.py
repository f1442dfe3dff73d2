"""Section files, tables and OCX models."""
