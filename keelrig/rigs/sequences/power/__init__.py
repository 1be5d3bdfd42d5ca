"""Trials of a diesel-electric power plant. They judge by the plant's signals, so any board can take them."""
