"""Correcting what was published: cases, their cascade, notices, complaints and cessation."""
