"""Running the study notebooks: one at a time, in sweeps, and as DVC stages."""
