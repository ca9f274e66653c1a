"""From windows to named feature columns, and the choice among them."""
