"""The generated samples."""
