"""Backs up, exports, verifies and tidies the stored data. It may import any app."""
