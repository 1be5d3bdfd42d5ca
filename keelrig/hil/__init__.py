"""The loop that joins a plant, its buses and boards, and judges a run."""
