"""What is on each page. No numerics."""
