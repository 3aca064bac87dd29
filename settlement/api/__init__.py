"""The API routes for statements and their analysis. It may import any folder of this app."""
