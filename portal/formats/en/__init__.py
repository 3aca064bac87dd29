"""The formats for English. It imports nothing."""
