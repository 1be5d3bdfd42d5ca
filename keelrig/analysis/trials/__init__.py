"""Judging a logged trial by the metrics of the bench."""
