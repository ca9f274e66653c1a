"""The parts of the sim-workshop simulator: scripts, a body that acts them, and its sensors."""
