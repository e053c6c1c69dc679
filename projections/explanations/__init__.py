"""How one rate came about."""
