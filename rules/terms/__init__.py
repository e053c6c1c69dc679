"""What a rule file may say. Every module here is loaded, and declares its own keys."""
