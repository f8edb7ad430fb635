from .fitting.estimate import fit
from .records.readers import read_counts, read
from .evaluation.comparison import compare
