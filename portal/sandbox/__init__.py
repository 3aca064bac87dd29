"""The demo's made-up market. It may import any app."""
