"""The report of Stock Synthesis, `Report.sso`."""
