"""Which column holds what: the usual headings, and vendors' layouts."""
