"""How results are shown to people: cells, sentences and charts."""
