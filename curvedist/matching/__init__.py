"""One pair: starts, objective, preconditioner, optimiser, multigrid."""
