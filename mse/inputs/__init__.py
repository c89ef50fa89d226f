"""Tables, TOML files, plug-ins and other programs' formats."""
