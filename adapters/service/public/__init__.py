"""The routes of /public, which need no token."""
