"""Matplotlib figures of sections and results."""
