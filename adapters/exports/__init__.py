"""Fixings in the forms that other systems read."""
