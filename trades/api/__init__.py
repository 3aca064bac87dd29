"""The API routes for trades, submissions and uploads. It may import any folder of this app."""
