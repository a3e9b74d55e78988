"""What all layers agree on: channels, windows, their provenance, and folds."""
