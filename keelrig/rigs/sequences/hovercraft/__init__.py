"""Hovering, and the trials of a craft that hovers."""
