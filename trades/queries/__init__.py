"""Reads trades, as each SC may see them. It may import `models` and below, and writes nothing."""
