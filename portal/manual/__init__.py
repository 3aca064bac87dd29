"""The manual as the portal serves it, and the explanations that pages take from it."""
