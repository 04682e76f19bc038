"""RViz's configuration, fitted to a site. No ROS."""

import yaml

from ..site.scenario import Scenario
from ..tools.report.floor import FloorPlan

_VIEW = (850, 700)
"""The pixels that the window's panels and bars leave for the picture."""


def fitted(configuration: str, scenario: Scenario, site_frame: str) -> str:
    """The text of `configuration`, with the whole site in view and a robot to send."""
    settings = yaml.safe_load(configuration)
    view = settings["Visualization Manager"]
    view["Global Options"]["Fixed Frame"] = site_frame
    low, high = FloorPlan.of(scenario).bounds
    x, y = ((low + high) / 2).tolist()
    view["Views"]["Current"].update(X=x, Y=y, Scale=float(min(_VIEW / (high - low))))
    first = next((robot.name for robot in scenario.robots if robot.course.stays), None)
    for tool in view["Tools"]:
        if first and tool["Class"].endswith("/SetGoal"):
            tool["Topic"]["Value"] = f"{first}/goal_pose"
    return yaml.safe_dump(settings)
