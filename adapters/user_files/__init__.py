"""Users' files that hold no ticks: reading tables and rules, and writing any file whole."""
