from django.core.exceptions import ValidationError


class ConflictError(ValidationError):
    """The request is well formed, but the market no longer stands as it assumes. It carries a stable `code`."""
