"""The outline, and what is measured on its polygon."""
