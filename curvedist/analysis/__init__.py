"""What is learnt from matches: a folder for each kind of question."""
