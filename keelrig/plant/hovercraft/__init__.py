"""Amphibious hovercraft, after Chuvashev et al. (2015): a skirted craft, and one on cones with wheels."""
