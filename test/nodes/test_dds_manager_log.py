"""The manager node shows what the package logs."""

import logging
from unittest import mock

from intersection_manager.nodes.manager.log_forwarder import LogForwarder


def test_records_reach_the_ros_logger_at_their_levels_until_the_node_closes():
    node = mock.Mock()
    ros_logger = node.get_logger()
    ros_logger.get_effective_level.return_value = logging.INFO
    source = logging.getLogger("intersection_manager.safety.leadership")
    level_before = source.getEffectiveLevel()
    forwarder = LogForwarder(node)
    for level in logging.DEBUG, logging.INFO, logging.WARNING, logging.CRITICAL:
        source.log(level, "level %d", level)
    forwarder.close()
    source.error("too late")
    assert ros_logger.method_calls[1:] == [
        mock.call.info("level 20"),
        mock.call.warning("level 30"),
        mock.call.error("level 50"),
    ]
    assert source.getEffectiveLevel() == level_before
