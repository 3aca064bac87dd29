"""Reads the IBAAs' model, schedules and prices. It may import `models` and below, and writes nothing."""
