"""Reads statements, their working and positions. It may import `models` and below, and writes nothing."""
