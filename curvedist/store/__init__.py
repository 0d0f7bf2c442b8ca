"""The HDF5 formats and the journal of finished work."""
