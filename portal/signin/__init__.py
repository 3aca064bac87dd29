"""Signing in, second factors and the audit log. It may import any app."""
