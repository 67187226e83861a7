"""Tree decompositions of networkx graphs, and min-sum assignment over them."""
