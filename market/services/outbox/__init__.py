"""Stores notifications, and sends them by e-mail and webhook. It may import what `services` may."""
