"""Coordinates in rows and columns, from text or a spreadsheet: cells, then the body, then its layout."""
