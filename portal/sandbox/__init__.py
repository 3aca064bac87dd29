"""The demo's made-up market, and its processes. It may import any app."""
