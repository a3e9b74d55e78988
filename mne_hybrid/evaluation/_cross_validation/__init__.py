"""Running decoders on folds, and tabulating the outcomes."""
