"""The declared inputs: the IBAAs' model, readings and schedules. It may import `services` and below."""
