"""Figures, tables and verdicts as files, and the pages that index them."""
