"""What people hold in Python, known by its attributes: none of its libraries is imported."""
