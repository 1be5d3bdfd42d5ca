"""Runs over MQTT: publishing them, a broker of our own, and listening."""
