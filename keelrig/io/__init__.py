"""Buses and brokers: bytes to signals and back."""
