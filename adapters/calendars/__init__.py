"""Holidays and time zones, as the installed packages and users' own calendars give them."""
