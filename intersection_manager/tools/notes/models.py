"""Notes on models that do not suit their noise or their paths."""

from collections.abc import Iterator

from ...site.scenario import Scenario


def model_notes(scenario: Scenario) -> Iterator[str]:
    """Yield a note for each margin that is too small, and each bend that is too tight."""
    noise = scenario.disturbances.position_noise
    for course in scenario.courses:
        model = course.model
        if model.margin < noise:
            yield f"the margin of '{model.name}' is less than position_noise: robots may collide"
        elif model.margin == 0:
            yield f"'{model.name}' has no margin, which suits only a simulation"
        if course.is_too_tight:
            yield (
                f"path '{course.path.name}' has a bend of radius {1 / course.sharpest_bend:.2f} m, "
                f"too tight for '{model.name}'"
            )
