"""Following paths and routes with the regulator board."""
