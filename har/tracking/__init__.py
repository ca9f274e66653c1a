"""Positions from ranges and inertial data."""
