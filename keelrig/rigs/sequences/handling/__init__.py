"""Ship handling: the pivot point, the swept lane, and turning diagrams."""
