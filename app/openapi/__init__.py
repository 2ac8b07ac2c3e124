"""The OpenAPI document. docs/openapi.json is a copy, and a test keeps it current."""

from app.openapi.document import describe

__all__ = ["describe"]
