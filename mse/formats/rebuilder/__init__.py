"""`rebuild.dat`, the input of the US West Coast rebuilding program, in versions 2.7 and 3.12."""
