"""The soak test, which kills the servers while SCs trade. It may import any app, and is not in the wheel."""
