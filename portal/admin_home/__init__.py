"""The admin's home page: the operator's day, the checklist of a new install, and the models. It may import any app."""
