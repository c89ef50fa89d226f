"""Other programs' files, with a module or a folder for each program."""
