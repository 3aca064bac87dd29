"""The pages for entering, listing and acting on trades. It may import any folder of this app."""
