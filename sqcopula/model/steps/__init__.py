"""What may be added to the paper's model, a file for each step."""
