"""The solvers that place uploads along a tour, and the choice between them."""
