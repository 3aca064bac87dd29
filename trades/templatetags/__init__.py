"""The template tags of the trade pages. It may import any folder of this app."""
