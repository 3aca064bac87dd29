"""The plugin's declared inputs. It may import `services` and below."""
