"""Splits, scores, event errors, intervals and verdicts."""
