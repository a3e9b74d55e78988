"""The answers to what people ask of a result, in words."""
