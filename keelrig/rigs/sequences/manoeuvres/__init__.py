"""Manoeuvres that any steered vessel can run."""
