"""Physics: vessels and the force modules that they share."""
