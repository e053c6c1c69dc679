"""Rule books, their schema and their evaluator."""
