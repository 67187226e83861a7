"""The bench for researchers: generated instances, comparisons, explanations and methods of their own."""
