"""Control laws as plain `step(dt, inputs)` objects, and their defective variants."""
