"""Recognisers for windows and streams."""
