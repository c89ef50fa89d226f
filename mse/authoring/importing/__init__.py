"""Another program's assessment into a study, and how closely our model repeats it."""

from mse.authoring.importing.importer import Import, import_assessment
from mse.authoring.importing.options import Options

__all__ = ["Import", "Options", "import_assessment"]
