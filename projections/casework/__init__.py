"""Casework: finding cases, alerts, complaints and rule proposals, and what awaits each person."""
