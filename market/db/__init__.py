"""Field types, locks, triggers, and bulk reads and writes. It may import `domain`."""
