"""Value dates: which days are good, and how the conventions count them."""
