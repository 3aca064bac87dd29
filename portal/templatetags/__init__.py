"""The tags that draw the frame of every page."""
