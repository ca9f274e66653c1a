"""Structure found with few labels or none: clusters, eigenspaces, symbols and topics."""
