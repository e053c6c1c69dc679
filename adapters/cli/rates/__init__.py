"""Commands that read rates."""
