"""The tolerance that stands where the user states none."""


class DefaultTolerance(float):
    """Transforms meet it as they would any other. A sample does a fixed amount of work instead."""


TOLERANCE = DefaultTolerance(1e-4)
SAMPLED_TOLERANCE = 1e-2  # a sample of fixed work warns only of a larger error


def is_stated(tol: float) -> bool:
    return not isinstance(tol, DefaultTolerance)
