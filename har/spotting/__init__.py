"""Finding gestures in continuous recordings."""
