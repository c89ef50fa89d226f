"""TOML documents, `extends`, grids, schemas and plug-ins."""
