"""Making a study: starting one, importing an assessment, preparing data, and checking it all."""
