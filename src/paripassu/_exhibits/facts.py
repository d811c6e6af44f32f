"""Facts as JSON can hold them, since pandas writes a DataFrame's `attrs` into Parquet as JSON."""

from typing import Any

from paripassu._model.distortions.distortion import Distortion


class DistortionFact(Distortion, dict[str, Any]):
    """A distortion like any other, which JSON takes for its `family` and `parameters`."""

    def __init__(self, g: Distortion) -> None:
        vars(self).update(vars(g))
        self.update(family=g.family, parameters=plain(g.parameters))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Distortion):
            return NotImplemented
        return (self.family, self.parameters) == (other.family, other.parameters)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = Distortion.__hash__  # type: ignore[assignment]

    def __reduce__(self) -> tuple[Any, ...]:
        return DistortionFact, (Distortion(self.family, *self.parameters),)

    def __deepcopy__(self, copies: object) -> "DistortionFact":
        """pandas copies `attrs` at every step."""
        return self


def plain(fact: Any) -> Any:
    if isinstance(fact, tuple):
        return tuple(map(plain, fact))
    return DistortionFact(fact) if isinstance(fact, Distortion) else fact
