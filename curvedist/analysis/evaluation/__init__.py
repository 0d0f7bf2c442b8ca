"""How well distances put like with like, and how far a run can be trusted."""
