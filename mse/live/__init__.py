"""The meeting server: a page on which the numbers of a procedure are changed, and the loop is run again at once."""
