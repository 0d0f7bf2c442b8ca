"""The formats of programs that label photographs, whose y runs downward."""
