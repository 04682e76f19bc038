"""Fits RViz's configuration to a site."""

import yaml

from ..site.scenario import Scenario
from ..tools.report.floor import FloorPlan

_VIEW_SIZE = (850, 700)
"""The window's panels and bars leave this many pixels for the picture."""


def fit_to_site(configuration: str, scenario: Scenario, site_frame: str) -> str:
    """Return `configuration` with the whole site in view, and the goal tool set to a robot."""
    settings = yaml.safe_load(configuration)
    view = settings["Visualization Manager"]
    view["Global Options"]["Fixed Frame"] = site_frame
    low, high = FloorPlan.of(scenario).bounds
    x, y = ((low + high) / 2).tolist()
    view["Views"]["Current"].update(X=x, Y=y, Scale=float(min(_VIEW_SIZE / (high - low))))
    robot_to_send = next((robot.name for robot in scenario.robots if robot.course.stays), None)
    for tool in view["Tools"]:
        if robot_to_send and tool["Class"].endswith("/SetGoal"):
            tool["Topic"]["Value"] = f"{robot_to_send}/goal_pose"
    return yaml.safe_dump(settings)
