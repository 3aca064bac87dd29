"""Reads a day's schedules and their priorities. It may import `models` and below, and writes nothing."""
