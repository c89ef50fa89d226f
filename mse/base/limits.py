"""Bounds on inputs, far above real use, that turn a slip of the keyboard into a message rather than a full memory."""

FILE_BYTES = 500_000_000  # of another program's output
TABLE_BYTES = 50_000_000  # of a table, a TOML file or a plug-in, whose every cell or word becomes an object
REPLICATES = 1_000_000
YEARS = 1_000
AGES = 300
LENGTH_CLASSES = 500
DRAWS = 20_000
KEY_VALUES = 200_000_000  # draws × ages × length classes
GRID = 10_000
MODELS = 2_000
RESULT_BYTES = 50_000_000_000
EXTENDS_DEPTH = 30
AT_AGE_CELLS = 20_000_000  # draws × years × sexes × ages of another assessment
R_NESTING = 100  # of lists within lists, in R's text format
RICKER_STEEPNESS = 100
LOG_STANDARD_ERROR = 10
FLEETS = 100
REFERENCE_VALUES = 40_000_000  # stocks × replicates × pooled years × values of F, for reference points
DRIVEN_CELLS = 4_000_000  # draws × years of a history that is driven by F
AGE_SAMPLE = 100_000  # fish in a composition
LABEL = 120  # characters in a label for the report
SLICK_VALUES = 5_000_000  # in one array of a Slick file, which that app holds whole
