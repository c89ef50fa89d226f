"""What every part uses: errors, limits, the array type, compiling and atomic saving."""
