"""Terms by which cells change the gel."""
