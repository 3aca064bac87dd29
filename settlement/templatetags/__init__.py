"""The template tags of the settlement pages. It may import any folder of this app."""
