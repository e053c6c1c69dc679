"""Logs of FIX market data, versions 4.2 to 5.0 SP2. `log.py` is the way in."""
