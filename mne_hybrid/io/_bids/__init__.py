"""A Raw becomes BIDS, and BIDS becomes Epochs."""
