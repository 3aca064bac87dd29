"""Plays a scenario folder, and writes its results. It may import any app."""
