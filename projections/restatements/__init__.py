"""Restatement history: cases, the notices to clients, and complaints."""
