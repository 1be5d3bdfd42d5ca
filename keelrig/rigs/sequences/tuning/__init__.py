"""Measuring and tuning the loops that a rig declares."""
