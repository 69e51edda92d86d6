"""Whether a member that contradicts a variance can do harm."""
