"""From a networkx graph and a query to flat arrays, and back."""
