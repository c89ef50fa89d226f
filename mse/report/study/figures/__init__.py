"""The figures of a study that are saved as files, and that `mse.figures` offers."""
