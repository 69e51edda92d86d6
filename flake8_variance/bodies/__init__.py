"""What function bodies do with values. It knows nothing of codes, remedies or messages."""
