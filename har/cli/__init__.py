"""The har command. Commands import the numerical stack only when they run."""
