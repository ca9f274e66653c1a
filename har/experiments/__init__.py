"""The protocols of the studies: they join models and scores, and return tables."""
