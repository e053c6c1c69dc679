"""Commands for compliance and governance."""
