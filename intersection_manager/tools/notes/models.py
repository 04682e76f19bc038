"""Models that do not suit their noise or their paths."""

from collections.abc import Iterator

from ...site.scenario import Scenario


def model_notes(scenario: Scenario) -> Iterator[str]:
    noise = scenario.disturbances.position_noise
    for course in scenario.courses:
        model = course.model
        if model.margin < noise:
            yield f"the margin of '{model.name}' is less than position_noise: robots may collide"
        elif model.margin == 0:
            yield f"'{model.name}' has no margin, which suits only a simulation"
        if course.is_too_tight:
            tight = (
                f"a bend of radius {1 / course.sharpest_bend:.2f} m, too tight for '{model.name}'"
            )
            yield f"path '{course.path.name}' has {tight}"
