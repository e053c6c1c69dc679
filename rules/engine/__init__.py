"""Reading, checking and evaluating rule books."""
