"""The two ways in which an analysis gives no answer."""


class InputError(ValueError):
    """The model, a file or an option cannot be used. The command line exits with 2."""


class AnalysisError(RuntimeError):
    """The input is sound, but the analysis found no answer. The command line exits with 1."""


class NoFlow(AnalysisError):
    """A realisation has no section to solve, as where its seepage did not converge. The others go on."""


class Halted(Exception):
    """A fault of the machine, not of the model: no analysis may be passed over for it, and the same command goes on."""


class DiskError(Halted, InputError):
    pass


class WorkerDied(Halted, AnalysisError):
    pass
