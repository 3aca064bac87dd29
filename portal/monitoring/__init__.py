"""Logs, health probes and metrics. It may import any app."""
