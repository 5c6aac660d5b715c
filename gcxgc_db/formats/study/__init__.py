"""What a user declares: the study file, its sample sheet and its standards."""

from .declared import DeclaredStudy, read_study
from .sample_sheet import DeclaredFile, DeclaredRun, DeclaredSample
from .standards import DeclaredStandard
from .study_file import SetupFacts, StudyFile

__all__ = [
    "DeclaredFile",
    "DeclaredRun",
    "DeclaredSample",
    "DeclaredStandard",
    "DeclaredStudy",
    "SetupFacts",
    "StudyFile",
    "read_study",
]
