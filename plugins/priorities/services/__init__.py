"""Sends the plugin's notifications. It may import `queries` and below."""
