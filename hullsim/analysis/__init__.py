"""Whole analyses: from a section and settings to a dataset."""
