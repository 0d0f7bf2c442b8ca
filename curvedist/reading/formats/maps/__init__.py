"""The formats of geographic information systems, whose y runs upward."""
