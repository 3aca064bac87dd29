"""What the API's schema needs to be read as a reference: its operations grouped by task, and examples."""
