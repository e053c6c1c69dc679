"""Currency indices: one currency against a weighted basket of others."""
