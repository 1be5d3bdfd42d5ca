"""The shipped sequences: one module each, named after the sequence."""
